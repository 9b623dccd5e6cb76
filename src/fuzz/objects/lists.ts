/** Lists that shrink until no one item can go. `fc.array` does not try an item again once the others have shrunk. */
import fc from 'fast-check';

export class Lists<Item> extends fc.Arbitrary<Item[]> {
  constructor(
    private readonly item: fc.Arbitrary<Item>,
    private readonly shortest: number,
    private readonly longest: number,
  ) {
    super();
  }

  private listOf(items: readonly fc.Value<Item>[]): fc.Value<Item[]> {
    return new fc.Value(
      items.map(({ value }) => value),
      items,
    );
  }

  /** With no bias, which would make most values equal and put most calls on one core. */
  generate(random: fc.Random): fc.Value<Item[]> {
    const length = random.nextInt(this.shortest, this.longest);
    return this.listOf(Array.from({ length }, () => this.item.generate(random, undefined)));
  }

  canShrinkWithoutContext(_value: unknown): _value is Item[] {
    return false;
  }

  /** `shortest` does not apply here. */
  shrink(_value: Item[], context: unknown): fc.Stream<fc.Value<Item[]>> {
    return fc.stream(this.smaller(context as fc.Value<Item>[])).map((items) => this.listOf(items));
  }

  private *smaller(items: readonly fc.Value<Item>[]): Generator<fc.Value<Item>[]> {
    for (const index of items.keys()) yield items.toSpliced(index, 1);
    for (const [index, { value, context }] of items.entries())
      for (const simpler of this.item.shrink(value, context)) yield items.with(index, simpler);
  }
}
