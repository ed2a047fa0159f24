// A link ends in "#v1=" and the settings as JSON, deflated, in base64url. Browsers send no fragment to a server.
import { safeParse, summarize } from "valibot";
import { type Settings, SettingsSchema } from "./settings.js";

const VERSION = "1";
/** A few kilobytes could otherwise inflate to gigabytes. */
const MAX_BYTES = 20_000_000;

export async function encodeLink(settings: Settings): Promise<string> {
  const packed = new Blob([JSON.stringify(settings)]).stream().pipeThrough(new CompressionStream("deflate-raw"));
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return `#v${VERSION}=${base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

async function unpack(payload: string): Promise<unknown> {
  const bytes = Uint8Array.from(atob(payload.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));
  let size = 0;
  const limit = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, out) {
      if ((size += chunk.length) > MAX_BYTES) throw new RangeError("too long");
      out.enqueue(chunk);
    },
  });
  const text = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate-raw")).pipeThrough(limit);
  return new Response(text).json();
}

/** Nothing, if the fragment is no link of ours. */
export async function decodeLink(fragment: string): Promise<Settings | undefined> {
  const [, version, payload] = /^#v(\d+)=(.*)$/.exec(fragment) ?? [];
  if (version === undefined) return undefined;
  if (version !== VERSION) {
    throw new Error(`This link has format ${version}, and this page reads format ${VERSION}. Open it on a newer page.`);
  }
  const content = await unpack(payload).catch(() => {
    throw new Error("This link is damaged, perhaps cut short. Ask for the whole of it.");
  });
  const { success, output, issues } = safeParse(SettingsSchema, content, { abortEarly: true });
  if (!success) throw new Error(`This link holds a setting that cannot be used. ${summarize(issues).slice(0, 200)}`);
  return output;
}
