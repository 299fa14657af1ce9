// Unpacks the blocks of data that blocks.py wrote into the page, each when it is first needed.

const HEADER_BYTES = 7;

/** The description of the study. `start` sets it before anything else runs. */
let study;

/** `make`, called once for each key. */
function remembered(make) {
  const results = new Map();
  return (key) => {
    if (!results.has(key)) results.set(key, make(key));
    return results.get(key);
  };
}

function fromBase64(text) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text);
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return bytes;
}

async function readBytes(block) {
  const packed = fromBase64(document.getElementById(`block-${block}`).textContent);
  const stream = new Response(packed).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

const readJson = remembered(async (block) =>
  JSON.parse(new TextDecoder().decode(await readBytes(block))),
);

async function readIntegers(block) {
  const bytes = await readBytes(block);
  const [along, down, width] = bytes;
  const rowLength = new DataView(bytes.buffer).getUint32(3, true);
  const count = (bytes.length - HEADER_BYTES) / width;
  const integers = new Int32Array(count);
  for (let plane = 0; plane < width; plane++) {
    const offset = HEADER_BYTES + plane * count;
    for (let i = 0; i < count; i++) integers[i] |= bytes[offset + i] << (8 * plane);
  }
  for (let i = 0; i < count; i++) integers[i] = (integers[i] >>> 1) ^ -(integers[i] & 1);
  for (let pass = 0; pass < along + down; pass++) {
    const lag = pass < along ? 1 : rowLength;
    for (let i = lag; i < count; i++) integers[i] += integers[i - lag];
  }
  return integers;
}
