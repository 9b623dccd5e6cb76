/** All the user's sites, and which of them an instruction was compiled from. */
import type { Origin } from '../../program/unit.js';
import { covers, type HiddenSite, type Lines, type SourceFile, type WrittenSite } from './sites.js';
import { activeTokens, Survey } from './survey.js';
import { expandedTokens, type Token } from './tokens.js';
import { wrappersIn } from './wrappers.js';

export interface Sources {
  readonly files: readonly SourceFile[];
  /** The preprocessor's output for each file that is compiled, under each compiler. */
  readonly expansions: readonly string[];
  /** Some input is assembly or machine code. */
  readonly hasOtherCode: boolean;
  /** The file that a compiler means by a name, if it is the user's. */
  identify(name: string): SourceFile | undefined;
}

/** A line of one of the user's files. */
export interface Spot {
  readonly survey: Survey;
  readonly line: number;
}

const FENCE_DECLARATION = /\bvoid\s+atomic_thread_fence\s*\(\s*memory_order\b/;

/** The first line of a file that comes after the declaration, in every expansion that has the file. */
function firstLineAfter(declarations: readonly number[], expanded: readonly (readonly Token[])[]): number {
  const lines = expanded.map((tokens, index) => {
    if (tokens.length === 0) return 0;
    return tokens.find(({ start }) => declarations[index] >= 0 && start > declarations[index])?.line ?? Infinity;
  });
  return Math.max(...lines);
}

export class Atlas {
  readonly sites: readonly (WrittenSite | HiddenSite)[];
  private readonly surveys: ReadonlyMap<SourceFile | undefined, Survey>;

  constructor(private readonly sources: Sources) {
    const expansions = sources.expansions.map((text) => expandedTokens(text, (name) => sources.identify(name)));
    const read = sources.files.map((file) => {
      const expanded = expansions.map((tokens) => tokens.get(file) ?? []);
      return { file, expanded, tokens: activeTokens(file, expanded) };
    });
    const wrappers = new Map(read.flatMap(({ file, tokens }) => wrappersIn(file, tokens)));
    const declarations = sources.expansions.map((text) => text.search(FENCE_DECLARATION));
    const surveys = read.map(
      ({ file, tokens, expanded }) =>
        new Survey(file, tokens, expanded, wrappers, firstLineAfter(declarations, expanded)),
    );
    this.surveys = new Map(surveys.map((survey) => [survey.file, survey]));
    this.sites = [...this.surveys.values()].flatMap(({ sites }) => sites);
  }

  get hasOtherCode(): boolean {
    return this.sources.hasOtherCode;
  }

  /** An instruction's own line, and then those of the calls that it was inlined through. */
  spotsOf(origin: Origin | undefined): Spot[] {
    return (origin ? [origin, ...(origin.inlinedAt ?? [])] : []).flatMap(({ file, line }) => {
      const survey = this.surveys.get(this.sources.identify(file));
      return survey ? [{ survey, line }] : [];
    });
  }

  /** The sites that may have given an instruction its order. */
  sitesOf(origin: Origin | undefined): (WrittenSite | HiddenSite)[] {
    const [own, ...callers] = this.spotsOf(origin);
    if (!own) return [];
    const has = (lines: Lines, { survey, line }: Spot): boolean => lines.file === survey.file && covers(lines, line);
    // Where the order is a parameter, it may come from a call that is named like the standard's.
    const isPassedOn = own.survey.sites.some((site) => site.kind === 'hidden' && !site.isKnown && has(site, own));
    return this.sites.filter((site) => {
      if (site.kind === 'hidden' || !site.passesTo)
        return has(site, own) || (isPassedOn && callers.some((caller) => has(site, caller)));
      const isCaller = callers.length === 0 || callers.some((caller) => has(site, caller));
      return isCaller && site.passesTo.some((lines) => has(lines, own));
    });
  }
}
