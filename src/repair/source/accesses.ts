/** Matches instructions with the sites on their lines, by what they do. */
import { Kind, Order, Role } from '../../isa/operation.js';
import type { Statement } from '../../program/program.js';
import type { Origin } from '../../program/unit.js';
import { outlineCalledBy } from '../instruction-forms.js';
import type { Atlas } from './atlas.js';
import type { AtomicOperation } from './orders.js';
import type { HiddenSite, WrittenSite } from './sites.js';

const UPDATES: readonly AtomicOperation[] = ['read-modify-write', 'compare-exchange'];

const isUpdate = ({ operations, text }: Statement): boolean =>
  outlineCalledBy(text) !== undefined || operations.some(({ role }) => role !== Role.Plain);

/** The sites that may have made an instruction's read or write. A wide load or store may be built from an update. */
export function sitesOfAccess(atlas: Atlas, statement: Statement, isWrite: boolean): (WrittenSite | HiddenSite)[] {
  const sites = atlas.sitesOf(statement.origin);
  const updates = isUpdate(statement) ? sites.filter(({ operation }) => UPDATES.includes(operation)) : [];
  return updates.length > 0 ? updates : sites.filter(({ operation }) => operation === (isWrite ? 'store' : 'load'));
}

const isBarrier = ({ operations }: Statement): boolean => operations.some(({ kind }) => kind === Kind.Barrier);

export function isOrdering(statement: Statement): boolean {
  const outline = outlineCalledBy(statement.text);
  if (outline) return outline.acquire || outline.release;
  return isBarrier(statement) || statement.operations.some(({ order }) => order !== Order.Plain);
}

function hasColumn(site: WrittenSite | HiddenSite, { line, column = 0 }: Origin): boolean {
  if (site.kind === 'hidden' || site.call.name.line !== line) return false;
  const { name, close } = site.call;
  const at = site.file.text.lastIndexOf('\n', name.start) + column;
  return name.start <= at && at < close.end;
}

/** The sites that may have given an instruction the ordering that it has. Its column tells those of one line apart. */
export function sitesOfOrdering(atlas: Atlas, statement: Statement): (WrittenSite | HiddenSite)[] {
  const { operations, origin } = statement;
  if (!origin || !isOrdering(statement)) return [];
  const isWrite = operations.some(({ kind }) => kind === Kind.Store);
  const sites = isBarrier(statement)
    ? atlas.sitesOf(origin).filter(({ operation }) => operation === 'fence')
    : sitesOfAccess(atlas, statement, isWrite);
  // clang gives no column to code that it has merged, and then any of them may not have run.
  if (sites.length > 1 && !origin.column) return [];
  const atColumn = sites.filter((site) => hasColumn(site, origin));
  return atColumn.length > 0 ? atColumn : sites;
}
