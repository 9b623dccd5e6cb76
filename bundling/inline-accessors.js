// The accessors of the search's heap are there for their names and their types. As calls they would slow a search until
// V8 has optimised it, and use up what it is willing to inline after that. So the bundles have their bodies instead.
import { readFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import { parseAst } from 'rolldown/parseAst';

const HEAP = resolve('build/src/memory/heap.js');
/** Each comes after the files whose accessors it uses. */
const SOURCES = ['memory/heap', 'memory/value', 'memory/access', 'memory/touch', 'core/state'];
const OPERATORS = ['BinaryExpression', 'LogicalExpression', 'ParenthesizedExpression', 'Literal'];

const childrenOf = (node) =>
  Object.values(node)
    .flat()
    .filter((value) => typeof value?.type === 'string')
    .sort((a, b) => a.start - b.start);

/** The text of a node, with the calls of `accessors` and the names in `bindings` replaced. */
function expand(node, code, accessors, bindings) {
  if (node.type === 'Identifier' && bindings?.has(node.name)) return bindings.get(node.name);
  const accessor = node.type === 'CallExpression' && accessors.get(node.callee.name);
  if (accessor) {
    const values = node.arguments.map((argument) => `(${expand(argument, code, accessors, bindings)})`);
    return `(${accessor(values)})`;
  }
  let [text, done] = ['', node.start];
  for (const child of childrenOf(node)) {
    // A shorthand property has one name as both its key and its value.
    if (child.start < done) continue;
    text += code.slice(done, child.start) + expand(child, code, accessors, bindings);
    done = child.end;
  }
  return text + code.slice(done, node.end);
}

/** The names that an expression uses, once for each use. Undefined unless it only calculates and reads words. */
function namesIn(node, accessors) {
  if (node.type === 'Identifier') return [node.name];
  const isCall = node.type === 'CallExpression' && accessors.has(node.callee.name);
  const isWord = node.type === 'MemberExpression' && node.object.name === 'words';
  if (!isCall && !isWord && !OPERATORS.includes(node.type)) return undefined;
  const parts = (isCall ? node.arguments : isWord ? [node.property] : childrenOf(node)).map((part) =>
    namesIn(part, accessors),
  );
  return parts.includes(undefined) ? undefined : parts.flat();
}

/** `put`, and each exported arrow function that uses its parameters once each and in order, as a call evaluates them. */
function findAccessors() {
  const accessors = new Map([['put', ([record, field, content]) => `heapWords[${record} + ${field}] = ${content}`]]);
  for (const source of SOURCES) {
    const code = readFileSync(`build/src/${source}.js`, 'utf8');
    for (const { id, init } of parseAst(code).body.flatMap(({ declaration }) => declaration?.declarations ?? [])) {
      const parameters = init.type === 'ArrowFunctionExpression' && init.params.map(({ name }) => name);
      if (!parameters || String(namesIn(init.body, accessors)) !== String(parameters)) continue;
      const bind = (values) => new Map([['words', 'heapWords'], ...parameters.map((name, at) => [name, values[at]])]);
      accessors.set(id.name, (values) => expand(init.body, code, accessors, bind(values)));
    }
  }
  return accessors;
}

const ACCESSORS = findAccessors();
const PATHS = SOURCES.map((source) => resolve(`build/src/${source}.js`));

export const inlineAccessors = {
  name: 'inline-accessors',
  transform(code, id) {
    if (!id.startsWith(resolve('build')) || !/\/(heap|value|access|touch|state)\.js';/.test(code)) return undefined;
    const program = parseAst(code);
    const imported = program.body
      .filter(({ type, source }) => type === 'ImportDeclaration' && PATHS.includes(resolve(dirname(id), source.value)))
      .flatMap(({ specifiers }) => specifiers.map(({ local }) => local.name));
    const accessors = new Map([...ACCESSORS].filter(([name]) => PATHS.includes(id) || imported.includes(name)));
    const heap = JSON.stringify(`./${relative(dirname(id), HEAP).replaceAll('\\', '/')}`);
    return `import { words as heapWords } from ${heap};\n${expand(program, code, accessors)}`;
  },
};
