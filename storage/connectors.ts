import type { Connectors } from '../core/connectors.ts';
import { storeFor } from './store.ts';

export const connectors: Connectors = {
  async read(location) {
    const store = await storeFor(location);
    const file = await store.stat(location);
    return file && (file.sizeBytes === 0 ? Buffer.alloc(0) : store.read(file, 0, file.sizeBytes));
  },
  write: async (location, content) => (await storeFor(location)).write(location, content),
  async list(folder) {
    const files = await (await storeFor(folder)).list(folder);
    return files.map(({ location, sizeBytes }) => ({ name: location.slice(folder.length + 1), sizeBytes }));
  },
  remove: async (location) => (await storeFor(location)).remove(location),
  topic: async (address) => (await import('./kafka-topic.ts')).openTopic(address),
};
