import type { InputFile } from '../../core/splits.ts';
import { type ByteSource, openLocalFile } from '../../storage/byte-source.ts';
import { openRemoteFile } from '../../storage/remote-source.ts';
import { schemeOf } from '../../storage/store.ts';
import { request } from './daemon-port.ts';

/** Opens an input file wherever it is stored. */
export function openInput(file: InputFile): ByteSource {
  if (!schemeOf(file.location)) return openLocalFile(file);
  const { location, sizeBytes, version } = file;
  return openRemoteFile(file, (index) => request('fileBlock', [{ location, sizeBytes, version }, index]));
}
