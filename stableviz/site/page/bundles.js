// Reads the compressed files that site/bundles.py writes.

/** `{ head, pieces }` of a response, where each piece is a Uint8Array. */
export async function readBundle(response) {
  const inflated = new Response(response.body.pipeThrough(new DecompressionStream("gzip")));
  const bytes = new Uint8Array(await inflated.arrayBuffer());
  let start = bytes.indexOf(10) + 1;
  const [head, sizes] = JSON.parse(new TextDecoder().decode(bytes.subarray(0, start)));
  return { head, pieces: sizes.map((size) => bytes.subarray(start, (start += size))) };
}
