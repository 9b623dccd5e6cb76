/** The build makes this module from the files of litmus/, by their paths within it. */
declare module 'heddle:examples' {
  const examples: Readonly<Record<string, string>>;
  export default examples;
}
