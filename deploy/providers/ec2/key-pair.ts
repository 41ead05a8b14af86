/** The key by which Rookery logs in: the user's, or a pair of the cluster's own. */
import { generateKeyPairSync } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { KeyPairInfo } from '@aws-sdk/client-ec2';
import { expected, InputError } from '../../../core/errors.ts';
import { clusterFolder, writePrivately } from '../../record.ts';
import { readPrivateKey, toOpenSsh } from '../../ssh/private-keys.ts';
import { type Aws, ignoring, ownedBy, tagsFor } from './aws.ts';

const ownKeyFile = ({ name }: Aws): string => join(clusterFolder(name), 'id_ed25519');

export function keyPairName({ config, name }: Aws): string {
  return config.keyName ?? `rookery-${name}`;
}

/** It is undefined where the agent or `~/.ssh` is to supply the key. */
export function identityFile(aws: Aws): string | undefined {
  if (aws.config.keyName || aws.config.identityFile) return aws.config.identityFile;
  return existsSync(ownKeyFile(aws)) ? ownKeyFile(aws) : undefined;
}

async function findKeyPair(aws: Aws): Promise<KeyPairInfo | undefined> {
  const request = { KeyNames: [keyPairName(aws)], IncludePublicKey: true };
  return (await aws.ec2.describeKeyPairs(request).catch(ignoring(/NotFound/)))?.KeyPairs?.[0];
}

export async function checkKeyPair(aws: Aws): Promise<void> {
  const { keyName, identityFile: file } = aws.config;
  const pair = await findKeyPair(aws);
  if (!keyName && pair && !identityFile(aws)) {
    throw new InputError(
      `The private key of cluster ${aws.name} is on the machine that launched it. Copy it to ${ownKeyFile(aws)}, ` +
        `or run "rookery destroy ${aws.name}".`,
    );
  }
  if (!keyName) return;
  if (!pair) {
    throw new InputError(
      `There is no key pair ${keyName} in ${aws.region}. Check key-name and region, ` +
        'or remove key-name and identity-file, and Rookery makes a key.',
    );
  }
  const publicKey = file && readPrivateKey(file)?.getPublicSSH().toString('base64');
  if (publicKey && pair.PublicKey && !pair.PublicKey.includes(publicKey))
    throw new InputError(`${file} is not the private key of the key pair ${keyName}. Check identity-file.`);
}

export async function ensureKeyPair(aws: Aws): Promise<void> {
  if (aws.config.keyName) return;
  const file = ownKeyFile(aws);
  if (!existsSync(file)) writePrivately(file, toOpenSsh(generateKeyPairSync('ed25519').privateKey));
  const publicKey = expected(readPrivateKey(file), "the cluster's key").getPublicSSH().toString('base64');
  await aws.ec2
    .importKeyPair({
      KeyName: keyPairName(aws),
      PublicKeyMaterial: Buffer.from(`ssh-ed25519 ${publicKey}`),
      TagSpecifications: [{ ResourceType: 'key-pair', Tags: tagsFor(aws) }],
    })
    .catch(ignoring(/Duplicate/));
}

/** Only a pair that Rookery made has the cluster's tag. */
export async function ownKeyPairs(aws: Aws): Promise<KeyPairInfo[]> {
  return (await aws.ec2.describeKeyPairs({ Filters: ownedBy(aws) })).KeyPairs ?? [];
}
