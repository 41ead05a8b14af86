/**
 * Node 20 and 22 parse every root certificate as they start if NODE_EXTRA_CA_CERTS is set, which triples their
 * start-up time. So daemons start without the variable, and trust its certificates from their first TLS use.
 */
import { existsSync, readFileSync } from 'node:fs';
import type { SecureContextOptions } from 'node:tls';

const DEFERRED = 'ROOKERY_EXTRA_CA_CERTS';

export function deferExtraCertificates({ NODE_EXTRA_CA_CERTS, ...env }: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return NODE_EXTRA_CA_CERTS ? { ...env, [DEFERRED]: NODE_EXTRA_CA_CERTS } : env;
}

/** Each thread that may open a TLS connection calls this once. */
export function trustExtraCertificates(): void {
  const file = process.env[DEFERRED];
  if (!file || !existsSync(file)) return;
  // Programs that a job starts should find the variable as the user set it.
  process.env.NODE_EXTRA_CA_CERTS = file;
  const tls = process.getBuiltinModule('node:tls');
  const { createSecureContext } = tls;
  tls.createSecureContext = (options?: SecureContextOptions) => {
    const secureContext = createSecureContext(options);
    // As in Node, a connection that names its own authorities trusts no others.
    if (!options?.ca) secureContext.context.addCACert(readFileSync(file));
    return secureContext;
  };
}
