/** Scripts for the instances. User data can be read on the node, so it holds nothing of the cluster's. */
import { readFileSync } from 'node:fs';
import { InputError } from '../../../core/errors.ts';
import { formatSize, KIB } from '../../../core/sizes.ts';
import { quote } from '../../shell.ts';

export const DATA_DEVICE = '/dev/sdf';
const MAX_USER_DATA_BYTES = 16 * KIB;
const BOUNDARY = '=rookery-boundary=';
const PER_BOOT_FOLDER = '/var/lib/cloud/scripts/per-boot';

/** It runs before Rookery first logs in, so it also ends the instances of an interrupted launch. */
function lifetimeScript(lifetimeMs: number): string {
  const file = `${PER_BOOT_FOLDER}/rookery-lifetime`;
  return `#!/bin/sh
mkdir -p ${PER_BOOT_FOLDER}
printf '#!/bin/sh\\nshutdown -h +${Math.ceil(lifetimeMs / 60_000)}\\n' >${file}
chmod 755 ${file}
${file}
`;
}

/** In base64, which the SDK does not apply by itself. */
export function userData(ownFile: string | undefined, lifetimeMs: number | undefined): string | undefined {
  const own = ownFile === undefined ? undefined : readFileSync(ownFile);
  // cloud-init tells the kind of a part of this type by its first line, as it does for plain user data.
  const part = (content: Buffer | string): string =>
    `--${BOUNDARY}\nContent-Type: text/x-not-multipart\nContent-Transfer-Encoding: base64\n\n` +
    `${Buffer.from(content).toString('base64')}\n`;
  let whole: Buffer | string | undefined = own;
  if (lifetimeMs && !own) whole = lifetimeScript(lifetimeMs);
  if (lifetimeMs && own) {
    if (!own.toString('latin1', 0, 4).includes('#'))
      throw new InputError(`${ownFile} is neither a script nor a #cloud-config. To use it, set max-lifetime: never.`);
    const head = `Content-Type: multipart/mixed; boundary="${BOUNDARY}"\nMIME-Version: 1.0\n\n`;
    whole = `${head}${part(lifetimeScript(lifetimeMs))}${part(own)}--${BOUNDARY}--\n`;
  }
  if (whole && whole.length > MAX_USER_DATA_BYTES) {
    throw new InputError(
      `${ownFile} makes ${formatSize(whole.length)} of user data, and EC2 takes 16 KB. Use launch.run-commands.`,
    );
  }
  return whole && Buffer.from(whole).toString('base64');
}

/** Mounts the largest file system of a volume, now and after each boot. It never formats. */
export function mountScript(volumeId: string, mountPoint: string): string {
  // NVMe names vary between boots, but the serial is the volume's id. Xen instances rename sdf to xvdf.
  return `point=${quote(mountPoint)}
    if mountpoint -q "$point"; then exit 0; fi
    disk=$(lsblk -dnpro NAME,SERIAL | awk -v id=${quote(volumeId.replace('-', ''))} '$2 == id { print $1 }')
    uuid=$(sudo -n lsblk -bnro SIZE,UUID "\${disk:-/dev/xvdf}" | sort -rn | awk '$2 { print $2; exit }')
    [ -n "$uuid" ] || { echo "The snapshot holds no file system, and Rookery never formats a disk." >&2; exit 1; }
    sudo -n mkdir -p "$point"
    grep -q "^UUID=$uuid $point " /etc/fstab ||
      echo "UUID=$uuid $point auto defaults,noatime,nofail 0 0" | sudo -n tee -a /etc/fstab >/dev/null
    sudo -n mount "$point"`;
}
