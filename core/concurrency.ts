/** Maps items in order, with at most `limit` calls open at a time. After a failure it starts no more. */
export async function mapLimited<Item, Result>(
  items: readonly Item[],
  limit: number,
  map: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  let next = 0;
  async function work(): Promise<void> {
    try {
      for (let index = next++; index < items.length; index = next++) results[index] = await map(items[index]);
    } finally {
      next = items.length;
    }
  }
  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, work));
  return results;
}
