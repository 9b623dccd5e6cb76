/** The ways in which C and C++ map to Arm, and how each is had from the compilers that are installed. */

import type { VerifySettings } from '../../src/harness/settings.js';
import type { Mapping } from '../../src/repair/source/trials.js';
import { InputError } from '../../src/text/input-error.js';
import { TimedOut } from '../system/deadline.js';
import { installedCompiler } from '../verify/find-compiler.js';
import { isClang, Toolchain } from '../verify/toolchain.js';
import { BARRIERS_FOR_ORDERS, SPLIT_RELEASE_FENCES } from './preludes.js';

export interface CompilerMapping extends Mapping {
  readonly compiler: string;
  /** They follow the user's. */
  readonly flags: readonly string[];
  /** Macros that come before the user's source. */
  readonly prelude: string;
  readonly revise?: (assembly: string) => string;
  /** Its macros may choose code that no earlier mapping's do. */
  readonly isSurveyed: boolean;
}

/** With -dP, gcc prints each instruction's RTL before it. That of an LDAR has its order: 1 is consume, and 2 acquire. */
const ACQUIRE_LOAD = /(\(const_int [12] \[0x[12]\]\)\s*\/\/\s*\] UNSPECV_LDA\).*\n(?:\/\/.*\n)*\s*)ldar/g;

/** gcc before 13 never emits LDAPR. */
export const withLdapr = (assembly: string): string => assembly.replace(ACQUIRE_LOAD, '$1ldapr');

/** gcc gives code that it merges the line of one copy, so the other's runs would count for that one. */
const FOR_GCC = ['-dP', '-fno-crossjumping', '-fno-tree-tail-merge', '-fno-ipa-icf'];
/** clang gives it no line at all. */
const FOR_CLANG = ['simplifycfg-sink-common', 'simplifycfg-hoist-common', 'enable-tail-merge'].flatMap((pass) => [
  '-mllvm',
  `-${pass}=false`,
]);

/** The user's target, which their inline assembly may need, with these extensions. */
function targetFlag(flags: readonly string[], extensions: string): string {
  const last = (name: string): string | undefined => flags.findLast((flag) => flag.startsWith(name));
  return (last('-march=') ?? last('-mcpu=') ?? '-march=armv8-a') + extensions;
}

const familyOf = (compiler: string): string => (isClang(compiler) ? 'clang' : 'gcc');

/** LDAPR W0,[X0], as it lies in an object. */
const LDAPR = Buffer.from([0x00, 0xc0, 0xbf, 0xb8]);
const ACQUIRING = 'int load(int *p) { return __atomic_load_n(p, __ATOMIC_ACQUIRE); }\n';

/** clang before 16 takes +rcpc, and still emits LDAR. */
async function emitsLdapr(compiler: string, target: string, deadline: number): Promise<boolean> {
  const rebuilding = { targetWithLse2: null, kept: new Map() };
  const toolchain = new Toolchain(compiler, [target], deadline, rebuilding);
  try {
    const job = { name: compiler, path: toolchain.temporary(ACQUIRING), text: ACQUIRING, keep: (): string[] => [] };
    return Buffer.from(await toolchain.objectOf({ ...job, kind: 'c' })).includes(LDAPR);
  } catch (error) {
    // The mapping will meet the same error, and report it.
    if (error instanceof InputError || error instanceof TimedOut) return true;
    throw error;
  } finally {
    toolchain.cleanUp();
  }
}

export async function mappingsFor(
  compiler: string,
  flags: readonly string[],
  { features }: VerifySettings,
  deadline: number,
): Promise<CompilerMapping[]> {
  const other = installedCompiler(process.env, isClang(compiler) ? /gcc/ : /clang/);
  const compilers = other === undefined ? [compiler] : [compiler, other];
  const clang = compilers.find(isClang);
  const mayUseLdapr = features?.rcpc !== false;
  const clangHasLdapr =
    mayUseLdapr && clang !== undefined && (await emitsLdapr(clang, targetFlag(flags, '+rcpc'), deadline));
  const mapping = (each: string, hasLse: boolean): CompilerMapping => {
    const hasLdapr = isClang(each) ? clangHasLdapr : mayUseLdapr;
    const target = targetFlag(flags, (hasLdapr ? '+rcpc' : '') + (hasLse ? '+lse' : '+nolse'));
    return {
      name: `${familyOf(each)}, ${hasLse ? 'LSE' : 'exclusives'}, ${hasLdapr ? 'LDAPR' : 'LDAR'}`,
      compiler: each,
      // Unless it optimises, gcc takes every order in C++ for seq_cst.
      flags: ['-O2', '-w', '-fno-lto', '-mno-outline-atomics', target, ...(isClang(each) ? FOR_CLANG : FOR_GCC)],
      prelude: SPLIT_RELEASE_FENCES,
      revise: hasLdapr && !isClang(each) ? withLdapr : undefined,
      isSurveyed: hasLse === (each === compiler),
    };
  };
  const atomics = features?.lse === false ? [false] : [false, true];
  return [
    { name: `${familyOf(compiler)}, as given`, compiler, flags: [], prelude: '', isSurveyed: true },
    ...compilers.flatMap((each) => atomics.map((hasLse) => mapping(each, hasLse))),
    {
      ...mapping(compiler, false),
      name: `${familyOf(compiler)}, barriers`,
      prelude: SPLIT_RELEASE_FENCES + BARRIERS_FOR_ORDERS,
      isStrict: true,
      isSurveyed: false,
    },
  ];
}
