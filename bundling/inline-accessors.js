// The accessors of the search's heap are there for their names and their types. As calls they would slow a search until
// V8 has optimised it, and use up what it is willing to inline after that. So the bundles have their bodies instead.
import { readFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import { parseAst } from 'rolldown/parseAst';

const HEAP = resolve('build/src/memory/heap.js');
/** Each comes after the files whose accessors it uses. */
const SOURCES = ['memory/heap', 'memory/value', 'memory/access', 'memory/touch', 'core/state'];
const PATHS = SOURCES.map((source) => resolve(`build/src/${source}.js`));
const OPERATORS = ['BinaryExpression', 'LogicalExpression', 'ParenthesizedExpression', 'Literal'];

const childrenOf = (node) =>
  Object.values(node)
    .flat()
    .filter((value) => typeof value?.type === 'string')
    .sort((a, b) => a.start - b.start);

/** A call evaluates each argument once, and in order. That makes no difference to a plain name. */
function canExpand({ callee, arguments: values }, accessors) {
  const accessor = accessors.get(callee.name);
  return accessor !== undefined && (accessor.usesEachOnce || values.every(({ type }) => type === 'Identifier'));
}

/** The text of a node, with the calls of `accessors` and the names in `bindings` replaced. */
function expand(node, code, accessors, bindings) {
  if (node.type === 'Identifier' && bindings?.has(node.name)) return bindings.get(node.name);
  if (node.type === 'CallExpression' && canExpand(node, accessors)) {
    const values = node.arguments.map((argument) => `(${expand(argument, code, accessors, bindings)})`);
    return `(${accessors.get(node.callee.name).textFor(values)})`;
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
  const isCall = node.type === 'CallExpression' && canExpand(node, accessors);
  const isWord = node.type === 'MemberExpression' && node.object.name === 'words';
  if (!isCall && !isWord && !OPERATORS.includes(node.type)) return undefined;
  const parts = (isCall ? node.arguments : isWord ? [node.property] : childrenOf(node)).map((part) =>
    namesIn(part, accessors),
  );
  return parts.includes(undefined) ? undefined : parts.flat();
}

const ASSIGNMENTS = {
  put: ([record, field, content]) => `heapWords[${record} + ${field}] = ${content}`,
  set: ([record, field, content]) => `setHeapWord(${record} + ${field}, ${content})`,
};

/** Those two, and each exported arrow function that only calculates with its parameters and reads words. */
function findAccessors() {
  const accessors = new Map(
    Object.entries(ASSIGNMENTS).map(([name, textFor]) => [name, { textFor, usesEachOnce: true }]),
  );
  for (const path of PATHS) {
    const code = readFileSync(path, 'utf8');
    for (const { id, init } of parseAst(code).body.flatMap(({ declaration }) => declaration?.declarations ?? [])) {
      const parameters = init.params?.map(({ name }) => name);
      const used = parameters && namesIn(init.body, accessors);
      if (!used?.every((name) => parameters.includes(name))) continue;
      const bind = (values) => new Map([['words', 'heapWords'], ...parameters.map((name, at) => [name, values[at]])]);
      const textFor = (values) => expand(init.body, code, accessors, bind(values));
      accessors.set(id.name, { textFor, usesEachOnce: String(used) === String(parameters) });
    }
  }
  return accessors;
}

const ACCESSORS = findAccessors();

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
    return `import { setWord as setHeapWord, words as heapWords } from ${heap};\n${expand(program, code, accessors)}`;
  },
};
