/** Where the boxes and arrows of a diagram go, in points, with y growing downwards. Graphviz's own routes cross boxes. */
export type Point = readonly [x: number, y: number];

/** A box's place in the grid. */
export interface Cell {
  readonly column: number;
  readonly row: number;
}

export interface Route {
  /** A chain of cubic Bezier curves: a start, then three points for each. */
  readonly points: readonly Point[];
  readonly label: Point;
}

export const BOX_HEIGHT = 40;
export const ROW = 84;
const COLUMN_GAP = 110;

const between = (a: Point, b: Point, share: number): Point => [
  a[0] + (b[0] - a[0]) * share,
  a[1] + (b[1] - a[1]) * share,
];
const straight = (a: Point, b: Point): Point[] => [a, between(a, b, 1 / 3), between(a, b, 2 / 3), b];

/** Leaves `a` and reaches `b` level. Its start is left out. */
function swerve(a: Point, b: Point): Point[] {
  const [middle] = between(a, b, 0.5);
  return [[middle, a[1]], [middle, b[1]], b];
}

export class Grid {
  constructor(
    readonly boxWidth: number,
    private readonly top: number,
  ) {}

  centre({ column, row }: Cell): Point {
    return [column * (this.boxWidth + COLUMN_GAP), this.top + row * ROW];
  }

  private side(cell: Cell, direction: number, lower: number): Point {
    const [x, y] = this.centre(cell);
    return [x + (direction * this.boxWidth) / 2, y + lower];
  }

  route(tail: Cell, head: Cell, labelWidth: number): Route {
    return tail.column === head.column ? this.withinColumn(tail, head, labelWidth) : this.acrossColumns(tail, head);
  }

  /** Straight down to the next box, and otherwise in a bow on the outer side. */
  private withinColumn(tail: Cell, head: Cell, labelWidth: number): Route {
    const outward = tail.column === 0 ? -1 : 1;
    const [[x, y], [, headY]] = [this.centre(tail), this.centre(head)];
    if (head.row === tail.row + 1) {
      return {
        points: straight([x, y + BOX_HEIGHT / 2], [x, headY - BOX_HEIGHT / 2]),
        label: [x + outward * (labelWidth / 2 + 6), y + ROW * 0.42],
      };
    }
    const isDown = head.row > tail.row;
    const [start, end] = [this.side(tail, outward, isDown ? 8 : -8), this.side(head, outward, isDown ? -8 : 8)];
    const bow = start[0] + outward * (isDown ? 52 : 30);
    return {
      points: [start, [bow, start[1]], [bow, end[1]], end],
      label: [start[0] + outward * (labelWidth / 2 + (isDown ? 44 : 26)), (y + headY) / 2 + (isDown ? 0 : 14)],
    };
  }

  /** Arrows to the right run above the middle of a box and those to the left below it, so that two never coincide. */
  private acrossColumns(tail: Cell, head: Cell): Route {
    const direction = Math.sign(head.column - tail.column);
    const slope = Math.sign(head.row - tail.row);
    const [start, end] = [
      this.side(tail, direction, slope * 10 || -direction * 5),
      this.side(head, -direction, -slope * 10 || -direction * 5),
    ];
    if (Math.abs(head.column - tail.column) === 1) {
      // Arrows often cross half way, so the label goes nearer the tail.
      const [x, y] = between(start, end, slope === 0 ? 0.5 : 0.27);
      const length = Math.hypot(end[0] - start[0], end[1] - start[1]);
      const away = (slope || -direction) * direction * 11;
      return {
        points: straight(start, end),
        label: [x - (away * (end[1] - start[1])) / length, y + (away * (end[0] - start[0])) / length],
      };
    }
    // Past other columns, it keeps to the gap between two rows.
    const lane = this.centre(head)[1] + (slope > 0 ? -ROW * 0.36 : ROW * 0.64);
    const [entry, exit]: Point[] = [
      [start[0] + direction * COLUMN_GAP * 0.8, lane],
      [end[0] - direction * COLUMN_GAP * 0.8, lane],
    ];
    return {
      points: [start, ...swerve(start, entry), ...straight(entry, exit).slice(1), ...swerve(exit, end)],
      label: [entry[0], lane - 9],
    };
  }
}
