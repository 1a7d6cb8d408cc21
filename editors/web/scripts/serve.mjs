// Serves the built site, on the port that is given or else on 8000.

import { host } from "./host.mjs";

try {
  const { address } = await host(Number(process.argv[2] ?? 8000), "/");
  console.log(`The playground is at ${address}`);
} catch (error) {
  console.error(error.code === "EADDRINUSE" ? "That port is taken. Name another: npm run serve -- 8001" : error.message);
  process.exitCode = 2;
}
