/** The wire contract as TypeScript. `npm run build` writes generated/ from the .proto files. */
export type * from './generated/messages.ts';
export { descriptor, LOADER_OPTIONS } from './generated/schema.ts';
