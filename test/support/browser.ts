import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { debianPackages } from './install.ts';

const QUIET_FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
];

function findChromium() {
  return (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, 'chromium'))
    .find(existsSync);
}

/** The Chromium on the path, headless. It is installed if there is none. */
export async function launchChromium() {
  if (!findChromium()) await debianPackages('chromium');
  return chromium.launch({ executablePath: findChromium(), args: QUIET_FLAGS });
}
