/** What the memory keeps of each core. A core's record begins with these words. */
export const enum Issuer {
  Number,
  /** Its accesses in program order: the first, the last, and the first that is still open. */
  Oldest,
  Newest,
  FirstOpen,
  /** The last of them in program order that has been performed. */
  LastPerformed,
  /** How many blocks it has allocated. */
  Blocks,
  Words,
}

declare module './handles.js' {
  interface Layouts {
    issuer: Layout<
      CoreHandle,
      Issuer,
      Fields<CoreHandle, Issuer.Oldest | Issuer.Newest | Issuer.FirstOpen | Issuer.LastPerformed, AccessHandle>
    >;
  }
}
