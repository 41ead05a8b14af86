/** The wire contract as TypeScript. `npm run build` writes generated/ from the .proto files. */

export { SERVICES } from './generated/codecs.ts';
export type * from './generated/messages.ts';
