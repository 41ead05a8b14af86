/** Small inputs for geo-edits, in each of its formats. */

export const dotted = (address) => [24, 16, 8, 0].map((shift) => (address >>> shift) & 255).join('.');

export const rangeRow = (from, to, latitude, longitude, code = 'XX') =>
  `"${from}","${to}","${code}","Korea, Republic of","The ""Old"" Region","City","${latitude}","${longitude}","-"\n`;

export const editLine = (address, categories) => `1|2|Title|ip:${dotted(address)}|${categories}|10|${address}\n`;

export const revision = (user, categories, minor = 0) =>
  `REVISION 1 2 Title 2006-05-26T00:12:22Z ${user} ${user}\n${`CATEGORY ${categories}`.trim()}\nIMAGE\nMAIN A B\nTALK\nUSER\n` +
  `USER_TALK\nOTHER\nEXTERNAL\nTEMPLATE\nCOMMENT MINOR 1 REVISION 2\nMINOR ${minor}\nTEXTDATA 5\n\n`;

/** One range for each place, `[latitude, longitude, ...the categories of each of its edits]`. */
export function inputsAt(places) {
  return {
    locations: places.map(([latitude, longitude], n) => rangeRow(10 * n, 10 * n + 9, latitude, longitude)).join(''),
    edits: places.flatMap(([, , ...edits], n) => edits.map((categories) => editLine(10 * n + 5, categories))).join(''),
  };
}

const MMDB_TYPES = { text: 2, double: 3, map: 7 };

function mmdbValue(value) {
  const tagged = (type, size, content) => Buffer.concat([Buffer.of((type << 5) | size), content]);
  if (typeof value === 'string') return tagged(MMDB_TYPES.text, value.length, Buffer.from(value));
  if (typeof value === 'number')
    return tagged(MMDB_TYPES.double, 8, Buffer.from(Float64Array.of(value).buffer).reverse());
  return tagged(MMDB_TYPES.map, Object.keys(value).length, Buffer.concat(Object.entries(value).flat().map(mmdbValue)));
}

/** A MaxMind database with 32-bit records, of networks `[first address, prefix bits, record]`. */
export function mmdbOf(networks, ipVersion = 4) {
  const nodes = [[]];
  let data = Buffer.alloc(0);
  for (const [first, prefixBits, record] of networks) {
    const bits = '0'.repeat(ipVersion === 6 ? 96 : 0) + first.toString(2).padStart(32, '0').slice(0, prefixBits);
    let node = nodes[0];
    for (const bit of bits.slice(0, -1)) {
      node[bit] ??= { node: nodes.push([]) - 1 };
      node = nodes[node[bit].node];
    }
    node[bits.at(-1)] = { offset: data.length };
    data = Buffer.concat([data, mmdbValue(record)]);
  }
  const pointer = (side) => (side ? (side.node ?? nodes.length + 16 + side.offset) : nodes.length);
  const tree = Buffer.from(
    Uint32Array.from(nodes.flatMap((node) => [pointer(node[0]), pointer(node[1])])).buffer,
  ).swap32();
  const metadata = mmdbValue({ node_count: nodes.length, record_size: 32, ip_version: ipVersion, build_epoch: 1 });
  return Buffer.concat([tree, Buffer.alloc(16), data, Buffer.from('\xab\xcd\xefMaxMind.com', 'latin1'), metadata]);
}
