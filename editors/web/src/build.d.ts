// What `scripts/build.mjs` fills in.

/** The addresses of a worker's script and of the module that it runs, relative to the page. */
interface Build {
  worker: string;
  module: string;
}

declare const BUILDS: { plain: Build; starlark: Build };

/** From `catalogue` in `playground.rs`. */
declare const CATALOGUE: {
  version: string;
  settings: [name: string, values: string[]][];
  rules: [code: string, severity: string][];
  analyses: { while: string[]; fun: string[] };
  /** By command and flag. */
  values: Record<string, Record<string, string[]>>;
};

declare module "*.while" { const text: string; export default text; }
declare module "*.w3a" { const text: string; export default text; }
declare module "*.fun" { const text: string; export default text; }
declare module "*.star" { const text: string; export default text; }

/** What wasm-bindgen generates for `playground.rs`. */
declare module "analyser" {
  export default function init(options: { module_or_path: WebAssembly.Module }): Promise<unknown>;
  export class Server {
    exchange(messages: string[]): string[];
    isPaused(): boolean;
  }
  export function command(words: string[], names: string[], texts: string[]): { status: number; stdout: string; stderr: string; free(): void };
}
