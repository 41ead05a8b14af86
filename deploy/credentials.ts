import { KeyObject, randomBytes, webcrypto } from 'node:crypto';
import { SubjectAlternativeNameExtension, X509CertificateGenerator } from '@peculiar/x509';
import { CERTIFICATE_NAME, type Credentials } from '../core/rpc.ts';

const DAY_MS = 86_400_000;
const VALID_DAYS = 3650;
const ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };

async function newCertificate(): Promise<Credentials['tls']> {
  const keys = await webcrypto.subtle.generateKey(ALGORITHM, true, ['sign', 'verify']);
  const certificate = await X509CertificateGenerator.createSelfSigned(
    {
      name: `CN=${CERTIFICATE_NAME}`,
      // A host's clock may be behind.
      notBefore: new Date(Date.now() - DAY_MS),
      notAfter: new Date(Date.now() + VALID_DAYS * DAY_MS),
      signingAlgorithm: ALGORITHM,
      keys: keys as CryptoKeyPair,
      extensions: [new SubjectAlternativeNameExtension([{ type: 'dns', value: CERTIFICATE_NAME }])],
    },
    webcrypto as Crypto,
  );
  const privateKey = KeyObject.from(keys.privateKey).export({ format: 'pem', type: 'pkcs8' }).toString();
  return { certificate: certificate.toString('pem'), privateKey };
}

export async function newCredentials({ usesTls }: { usesTls: boolean }): Promise<Credentials> {
  return { secret: randomBytes(32).toString('hex'), tls: usesTls ? await newCertificate() : undefined };
}
