/** A file inside an archive. Its pieces must be read before the next entry is asked for, or not at all. */
export interface ArchiveEntry {
  path: string;
  pieces: Iterable<Buffer>;
}

/** Such as `.DS_Store` and `__MACOSX/`. Folders on disk are read by the same rule. */
const HIDDEN_PATH = /(^|\/)(_|\.[^./])/;
/** `README`, `LICENSE_LITE.TXT`, `readme-first.md`; but not `licenses.csv`. */
const PAPERWORK_PATH =
  /(^|\/)(read_?me|licen[cs]e|copying|copyright|notice)([-_ ][^/.]*)?(\.(txt|md|rst|html?|pdf))?$/i;

export function isHidden({ path }: ArchiveEntry): boolean {
  return HIDDEN_PATH.test(path);
}

export function isPaperwork({ path }: ArchiveEntry): boolean {
  return PAPERWORK_PATH.test(path);
}
