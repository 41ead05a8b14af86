import { generateKeyPairSync, verify } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { LogResumption } from '../../client/log-resumption.ts';
import { checkUnchanged } from '../../client/saved-paths.ts';
import { connect, serve, unary } from '../../core/rpc.ts';
import { newCredentials } from '../../deploy/credentials.ts';
import { LocalShell } from '../../deploy/local-shell.ts';
import { appendToLog } from '../../deploy/node/rotating-log.ts';
import { quote, runScript } from '../../deploy/shell.ts';
import { readPrivateKey } from '../../deploy/ssh/private-keys.ts';
import { upload } from '../../deploy/upload.ts';
import { useCluster } from '../support/cluster.ts';
import { useFolder } from '../support/files.ts';

const folder = useFolder();
const cluster = useCluster();

test('any text stays one word of a script', async () => {
  const unit = fc.constantFrom(...'\'"\\$`(){};&|*~ \n#!aé');
  const texts = fc.sample(fc.string({ unit }), { seed: 1, numRuns: 300 });
  const printed = await runScript(new LocalShell(), 'print', `printf '%s\\0' ${texts.map(quote).join(' ')}`);
  expect(printed.split('\0').slice(0, -1)).toEqual(texts);
});

test('an upload that fails its checksum leaves nothing', async () => {
  const from = folder.write('upload/source', 'text');
  const file = { from, to: folder.file('upload/target'), sha256: '0'.repeat(64), mode: 0o600 };
  await expect(upload(new LocalShell(), [file])).rejects.toThrow('changed on the way');
  expect(readdirSync(folder.file('upload'))).toEqual(['source']);
});

test('a saved path is kept if anything in it is newer than the job', () => {
  const changedMs = statSync(folder.write('saved/deep/part', 'newer')).ctimeMs;
  const check = (path, startedAtMs) => () => checkUnchanged({ path: folder.file(path) }, startedAtMs);
  expect(check('saved', changedMs - 1)).toThrow('has changed since the job started');
  expect(check('saved', changedMs + 1000)).not.toThrow();
  expect(check('absent', 0)).not.toThrow();
});

test('logs rotate, and the oldest goes', () => {
  const file = folder.write('logs/log', '');
  for (const text of ['a', 'b', 'c', 'd', 'e']) appendToLog(file, text, 1);
  const contents = readdirSync(folder.file('logs')).map((name) => readFileSync(folder.file(`logs/${name}`), 'utf8'));
  expect(contents).toEqual(['e', 'd', 'c', 'b']);
});

test('a log that is watched again and again is passed on once', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.stringMatching(/^[ab]{1,3}$/), fc.boolean())), (pieces) => {
      let [whole, shown] = ['', ''];
      const log = new LogResumption((text) => {
        shown += text;
      });
      let listener = log.listen();
      for (const [text, isDropped] of pieces) {
        whole += text;
        if (isDropped) listener = log.listen();
        listener(isDropped ? whole : text);
      }
      expect(shown).toBe(whole);
    }),
    { seed: 1 },
  );
});

test.each([
  ['ed25519', {}, null],
  ['rsa', { modulusLength: 1024 }, 'sha1'],
  ['ec', { namedCurve: 'P-256' }, 'sha256'],
])('a PKCS#8 %s key signs', (type, options, hash) => {
  const { privateKey, publicKey } = generateKeyPairSync(type, options);
  const key = readPrivateKey(folder.write('key', privateKey.export({ format: 'pem', type: 'pkcs8' })));
  expect(verify(hash, Buffer.from('text'), publicKey, key.sign(Buffer.from('text')))).toBe(true);
});

test("a client trusts only its own cluster's certificate", async () => {
  const [own, other] = await Promise.all([newCredentials({ usesTls: true }), newCredentials({ usesTls: true })]);
  const Cluster = { Describe: (_call, reply) => reply(null, { pid: 7 }) };
  const { server, port } = await serve({ Cluster }, { host: '127.0.0.1', port: 0 }, own);
  onTestFinished(() => server.forceShutdown());
  const ask = (credentials) => unary((done) => connect('Cluster', `127.0.0.1:${port}`, credentials).Describe({}, done));
  expect(await ask(own)).toMatchObject({ pid: 7 });
  await expect(ask({ ...own, tls: other.tls })).rejects.toThrow('certificate');
  await expect(ask({ ...own, secret: other.secret })).rejects.toThrow('secret');
});

test('web input is read in ranges, or else fetched once, through passing trouble', async () => {
  const body = Buffer.from(Array.from({ length: 1_400_000 }, (_, n) => `${n}\n`).join(''));
  const seen = [];
  const server = createServer(({ url, headers }, response) => {
    const [start, end] = headers.range?.match(/\d+/g).map(Number) ?? [];
    if (seen.push(`${url} ${headers.range}`) === 3) response.writeHead(503).end();
    else if (url.startsWith('/absent')) response.writeHead(404).end();
    else if (url === '/plain') response.end(body);
    else
      response
        .writeHead(206, { 'content-range': `bytes ${start}-${end}/${body.length}` })
        .end(body.subarray(start, end + 1));
  }).listen(0, '127.0.0.1');
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, 'listening');
  const root = `http://127.0.0.1:${server.address().port}`;
  const sums = await cluster.run(
    async (ctx, paths) => {
      const outcomes = [];
      for (const path of paths)
        outcomes.push(
          await ctx
            .textFile(path)
            .map(Number)
            .sum()
            .catch((error) => error.message),
        );
      return outcomes;
    },
    ['/ranged', '/plain', '/absent?signature=secret'].map((path) => root + path),
  );
  const sum = (1_399_999 * 1_400_000) / 2;
  expect(sums).toEqual([sum, sum, `Cannot read ${root}/absent: the server answered 404 Not Found.`]);
  expect(seen.filter((request) => request.endsWith('undefined'))).toEqual(['/plain undefined']);
});
