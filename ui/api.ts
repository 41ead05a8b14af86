/** The pages' only way to the coordinator: the status API, over HTTP. */
// biome-ignore lint/style/noRestrictedImports: only the types of the API's answers
export type * from '../core/status-api.ts';

/** The server answered, and said no. Any other error means that it could not be reached. */
export class Refusal extends Error {}

export function jobUrl(id: string, ...rest: string[]): string {
  return ['/api/v1/jobs', ...[id, ...rest].map(encodeURIComponent)].join('/');
}

export async function fetchText(url: string, signal?: AbortSignal): Promise<string> {
  const response = await fetch(url, { signal });
  if (response.ok) return response.text();
  const { error = response.statusText } = await response.json().catch(() => ({}));
  throw new Refusal(error);
}
