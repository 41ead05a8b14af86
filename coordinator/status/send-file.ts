import { open } from 'node:fs/promises';
import { basename, extname } from 'node:path';
import { Readable } from 'node:stream';
import { HTTPException } from 'hono/http-exception';
import { getMimeType } from 'hono/utils/mime';

const PICTURES = ['.png', '.jpg', '.jpeg', '.gif', '.webp', '.svg'];

export async function sendFile(path: string, headers: Record<string, string> = {}): Promise<Response> {
  const file = await open(path).catch(() => undefined);
  if (!(await file?.stat())?.isFile() || !file) {
    await file?.close();
    throw new HTTPException(404, { message: `There is no file ${basename(path)}.` });
  }
  const body = Readable.toWeb(file.createReadStream()) as ReadableStream;
  return new Response(body, {
    headers: { 'content-type': getMimeType(path.toLowerCase()) ?? 'text/plain', ...headers },
  });
}

/** A job's output may hold any text, so it is a picture that runs no script, or else a download. */
export function sendOutputFile(path: string): Promise<Response> {
  const isPicture = PICTURES.includes(extname(path).toLowerCase());
  return sendFile(path, {
    'content-security-policy': "sandbox; default-src 'none'; img-src data:; style-src 'unsafe-inline'",
    ...(!isPicture && { 'content-type': 'application/octet-stream', 'content-disposition': 'attachment' }),
  });
}
