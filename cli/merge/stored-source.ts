/** A source as a shard file holds it, with its machine code in Base64. */

import type { Source } from '../../src/harness/subject.js';
import type { InputFile } from '../../src/link/inputs.js';

type StoredFile = Omit<InputFile, 'content'> & ({ readonly text: string } | { readonly base64: string });

export type StoredSource = Omit<Source, 'files'> & { readonly files?: readonly StoredFile[] };

export function toStored({ files, ...source }: Source): StoredSource {
  const store = ({ content, ...file }: InputFile): StoredFile =>
    typeof content === 'string'
      ? { ...file, text: content }
      : { ...file, base64: Buffer.from(content).toString('base64') };
  return { ...source, files: files?.map(store) };
}

export function fromStored({ files, ...source }: StoredSource): Source {
  const restore = (file: StoredFile): InputFile => ({
    name: file.name,
    targetWithLse2: file.targetWithLse2,
    content: 'text' in file ? file.text : Buffer.from(file.base64, 'base64'),
  });
  return { ...source, files: files?.map(restore) };
}
