// Reads the data that bikeot/report/packing.py wrote.

const ARRAY_TYPES = { f4: Float32Array, i4: Int32Array };

export async function unpack(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const buffer = await new Response(stream).arrayBuffer();

  const length = new DataView(buffer).getUint32(0, true);
  return JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, length)), (_, value) => {
    if (!value?.$array) return value;
    const [type, offset, count] = value.$array;
    return new ARRAY_TYPES[type](buffer, 4 + length + offset, count);
  });
}

export function wordAt({ words, codes }, row) {
  return words[codes[row]];
}
