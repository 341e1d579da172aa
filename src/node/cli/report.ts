/** A mark other than ok and FAIL, with its note. None of them changes the exit code. */
export type Remark = ['fixed' | 'unknown' | 'warn', string];

/** What should be so, and a check that says what to do when it is not. A deployment works without. */
export type Advice = [title: string, check: () => Promise<Remark | undefined> | Remark | undefined];

/** Prints a check's line, and returns whether it passed. A check throws what is wrong, or may return a remark. */
export type Report = (...check: Advice) => Promise<boolean>;

export function reportLine(title: string, [mark = 'ok', note]: string[] = []): string {
  return `${mark.padEnd(8)}${title}${note ? `: ${note}` : ''}`;
}

export const warnIf = (isSo: unknown, note: string): Remark | undefined => (isSo ? ['warn', note] : undefined);
