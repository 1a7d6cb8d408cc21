// A host for the built site, on this machine only.

import { once } from "node:events";
import { existsSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import sirv from "sirv";

export const SITE = join(import.meta.dirname, "../dist");

/** Serves the site under `path`, which starts and ends with a slash. Port 0 is any that is free. */
export async function host(port, path) {
  if (!existsSync(join(SITE, "index.html"))) {
    throw new Error("The site has not been built. Run: npm run build");
  }
  const files = sirv(SITE, { dev: true });
  const server = createServer((request, response) => {
    if (request.url.startsWith(path)) {
      request.url = request.url.slice(path.length - 1);
      files(request, response);
    } else {
      response.writeHead(404).end();
    }
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  return { address: `http://127.0.0.1:${server.address().port}${path}`, close: () => server.close().closeAllConnections() };
}
