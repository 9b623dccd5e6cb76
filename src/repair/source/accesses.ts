/** Matches instructions with the sites on their lines, by what they do. */
import { Kind, Order, Role } from '../../isa/operation.js';
import type { Statement } from '../../program/program.js';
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

/** The sites that may have given an instruction the ordering that it has. */
export function sitesOfOrdering(atlas: Atlas, statement: Statement): (WrittenSite | HiddenSite)[] {
  const { operations } = statement;
  if (operations.some(({ kind }) => kind === Kind.Barrier))
    return atlas.sitesOf(statement.origin).filter(({ operation }) => operation === 'fence');
  if (!isUpdate(statement) && operations.every(({ order }) => order === Order.Plain)) return [];
  return sitesOfAccess(
    atlas,
    statement,
    operations.some(({ kind }) => kind === Kind.Store),
  );
}
