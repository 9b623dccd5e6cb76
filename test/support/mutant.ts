import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'rolldown';
import { FAULTS } from './faults.js';

const built = (path) => fileURLToPath(new URL(`../../build/src/${path}`, import.meta.url));

function withFaults(code, id) {
  const faults = Object.entries(FAULTS).filter(([, { file }]) => id === built(file));
  return faults.reduce(
    (changed, [name, { original, plant }]) => {
      if (changed.replace(original, '') === changed) throw new Error(`the fault "${name}" no longer fits the code`);
      return changed.replace(original, plant(`mutation.removed === ${JSON.stringify(name)}`));
    },
    `import { mutation } from '${built('model/rules.js')}';\n${code}`,
  );
}

/** A copy of the fuzzer and the search in which `mutation.removed` takes out any one rule, or puts back one fault. */
export async function buildMutant() {
  const rules = [];
  const entry = `
    export * from '${built('fuzz/campaign.js')}';
    export * from '${built('fuzz/properties.js')}';
    export * from '${built('fuzz/arbitraries.js')}';
    export * from '${built('fuzz/programs/campaign.js')}';
    export { checkBatch } from '${built('../../test/oracle/batches.js')}';
    export { explore, verify } from '${built('index.js')}';
    export { default as fc } from 'fast-check';
    export { mutation } from '${built('model/rules.js')}';`;
  const plugin = {
    name: 'removable-rules',
    resolveId: (id) => (id === 'mutant' ? id : undefined),
    load: (id) => (id === 'mutant' ? entry : undefined),
    transform(code, id) {
      if (Object.values(FAULTS).some(({ file }) => id === built(file))) return withFaults(code, id);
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
