import { MEGABYTE } from '../units.ts';

/** What a row keeps of a file. The content is in R2, under `id`. */
export interface StoredFile {
  id: string;
  name: string;
  /** As the content shows it, whatever the name or the client said. */
  type: string;
  size: number;
}

/** What a field takes. */
export interface FileTerms {
  types: string[];
  max_bytes: number;
  /** For a small picture that others see, and that must not tell them where it was taken. */
  dropsMetadata?: boolean;
}

export const AVATAR_TERMS: FileTerms = {
  types: ['image/png', 'image/jpeg', 'image/webp'],
  max_bytes: 2 * MEGABYTE,
  dropsMetadata: true,
};

export function showSize(bytes: number): string {
  if (bytes < 1024) return `${bytes} B`;
  return bytes < MEGABYTE ? `${Math.round(bytes / 1024)} KB` : `${Number((bytes / MEGABYTE).toFixed(1))} MB`;
}

export function isStoredFile(value: unknown): value is StoredFile {
  return (
    Object.keys(value ?? {})
      .sort()
      .join() === 'id,name,size,type'
  );
}
