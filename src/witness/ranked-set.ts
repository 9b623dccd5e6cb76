/** A set of small whole numbers that counts and picks its members by rank, in logarithmic time: a Fenwick tree. */
export class RankedSet {
  private readonly sums: Int32Array;

  /** Members are below `limit`. */
  constructor(limit: number) {
    this.sums = new Int32Array(limit + 1);
  }

  private change(member: number, by: number): void {
    for (let node = member + 1; node < this.sums.length; node += node & -node) this.sums[node] += by;
  }

  /** `member` must be absent. */
  add(member: number): void {
    this.change(member, 1);
  }

  /** `member` must be present. */
  delete(member: number): void {
    this.change(member, -1);
  }

  countBelow(bound: number): number {
    let count = 0;
    for (let node = bound; node > 0; node -= node & -node) count += this.sums[node];
    return count;
  }

  /** The members from `start` up to `end`, in order: the first `most` of them. */
  between(start: number, end: number, most: number): number[] {
    const first = this.countBelow(start);
    return this.slice(first, Math.min(this.countBelow(end), first + most));
  }

  /** The members with these ranks, counted from 0. */
  slice(from: number, to: number): number[] {
    const members: number[] = [];
    for (let rank = from; rank < to; rank++) members.push(this.at(rank));
    return members;
  }

  private at(rank: number): number {
    let [member, left] = [0, rank];
    for (let step = 2 ** (31 - Math.clz32(this.sums.length)); step > 0; step >>= 1) {
      if (member + step >= this.sums.length || this.sums[member + step] > left) continue;
      member += step;
      left -= this.sums[member];
    }
    return member;
  }
}
