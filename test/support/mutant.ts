import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'rolldown';

const built = (path) => fileURLToPath(new URL(`../../build/src/${path}`, import.meta.url));

/** A copy of the fuzzer and the kernel in which any one rule can be taken out, by setting `mutation.removed`. */
export async function buildMutant() {
  const rules = [];
  const entry = `
    export * from '${built('fuzz/campaign.js')}';
    export * from '${built('fuzz/properties.js')}';
    export * from '${built('fuzz/arbitraries.js')}';
    export { explore } from '${built('index.js')}';
    export { default as fc } from 'fast-check';
    export { mutation } from '${built('model/rules.js')}';`;
  const plugin = {
    name: 'removable-rules',
    resolveId: (id) => (id === 'mutant' ? id : undefined),
    load: (id) => (id === 'mutant' ? entry : undefined),
    transform(code, id) {
      if (id !== built('model/rules.js')) return undefined;
      const removable = code.replace(/export function (\w+)\(.*\) \{/g, (head, name) => {
        rules.push(name);
        return `${head} if (mutation.removed === '${name}') return NONE;`;
      });
      return `export const mutation = { removed: '' };\n${removable}`;
    },
  };
  const folder = mkdtempSync(join(tmpdir(), 'heddle-mutant-'));
  const file = join(folder, 'mutant.cjs');
  await build({ input: 'mutant', platform: 'node', plugins: [plugin], output: { file, format: 'cjs' } });
  const mutant = createRequire(import.meta.url)(file);
  rmSync(folder, { recursive: true });
  return { ...mutant, rules };
}
