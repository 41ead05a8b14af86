/** A file inside an archive. Its pieces must be read before the next entry is asked for, or not at all. */
export interface ArchiveEntry {
  path: string;
  pieces: Iterable<Buffer>;
}

/** Such as `.DS_Store` and `__MACOSX/`. Folders on disk are read by the same rule. */
const HIDDEN_PATH = /(^|\/)(_|\.[^./])/;
/** `README`, `Licence.md`, `readme-first.txt`; but not `licenses.csv` or `license-plates.txt`. */
const PAPERWORK_PATH = /(^|\/)(read_?me[^/.]*|licen[cs]e|copying|copyright|notice)(\.(txt|md|rst|html?|pdf))?$/i;
/** In capitals, such as `LICENSE_LITE.TXT` or `LICENSE-CC-BY-SA-4.0.TXT`. */
const NAMED_LICENCE_PATH = /(^|\/)LICEN[CS]E[-_ ]([^/.]*|[^/]*\.(txt|TXT|md))$/;

export function isHidden({ path }: ArchiveEntry): boolean {
  return HIDDEN_PATH.test(path);
}

export function isPaperwork({ path }: ArchiveEntry): boolean {
  return PAPERWORK_PATH.test(path) || NAMED_LICENCE_PATH.test(path);
}
