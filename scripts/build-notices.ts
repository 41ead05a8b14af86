/** Writes the licences of the packages whose code, data or fonts the build may have put into dist/. */
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';

interface LockedPackage {
  version: string;
  license?: string;
  dev?: boolean;
}

/** Only the build needs these, but it copies from them: the kernels' runtime, the zstd decoder and the fonts. */
const BUNDLED_DEV_PACKAGES = /^(assemblyscript|zstddec|@fontsource-variable\/.+|@expo-google-fonts\/.+)$/;
const NOTICE_FILE = /^(licen[cs]e|notice|copying)/i;
const RULE = `\n\n${'='.repeat(80)}\n`;

function noticeOf(folder: string, { license = 'not stated' }: LockedPackage): string {
  const files = readdirSync(folder, { withFileTypes: true }).filter(
    (file) => file.isFile() && NOTICE_FILE.test(file.name),
  );
  const texts = files.map(({ name }) => readFileSync(`${folder}/${name}`, 'utf8').trim());
  return texts.join('\n\n') || `Licence: ${license}. The package holds no licence file.`;
}

export function buildNotices(): void {
  const packages: Record<string, LockedPackage> = JSON.parse(readFileSync('package-lock.json', 'utf8')).packages;
  const namesByNotice = new Map<string, string[]>();
  for (const [folder, locked] of Object.entries(packages)) {
    const name = folder.replace(/.*node_modules\//, '');
    if (!existsSync(folder) || (locked.dev && !BUNDLED_DEV_PACKAGES.test(name))) continue;
    const notice = noticeOf(folder, locked);
    namesByNotice.set(notice, [...(namesByNotice.get(notice) ?? []), `${name} ${locked.version}`]);
  }
  const sections = [...namesByNotice].map(([notice, names]) => `${names.join('\n')}\n\n${notice}`);
  const heading = 'Rookery bundles or depends on these packages, each under the licence that follows its name.';
  writeFileSync('dist/THIRD-PARTY-NOTICES.txt', `${[heading, ...sections].join(RULE)}\n`);
}
