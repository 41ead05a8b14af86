/** Gives a JSON form to the values that `JSON.stringify` would drop or refuse. */
export function toJsonValue(value: unknown): unknown {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (value instanceof Map) {
    return [...value.keys()].every((key) => typeof key === 'string') ? Object.fromEntries(value) : [...value];
  }
  return value instanceof Set || ArrayBuffer.isView(value) ? Array.from(value as Iterable<unknown>) : value;
}

export function toJson(value: unknown): string {
  return JSON.stringify(value, (_key, item) => toJsonValue(item)) ?? 'null';
}
