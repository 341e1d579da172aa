import { createContext, useContext, useEffect } from 'react';

/** Where drafts are kept together: `page`, or a dialog's id. Outside any, as on the sign-in page, none is kept. */
export const DraftPlace = createContext<string | undefined>(undefined);

const drafts = new Set<{ place: string }>();

/** Says that this component holds something unsaved, so that whatever would remove it asks first. */
export function useDraft(isUnsaved: boolean): void {
  const place = useContext(DraftPlace);
  useEffect(() => {
    if (!isUnsaved || !place) return;
    const draft = { place };
    drafts.add(draft);
    return () => void drafts.delete(draft);
  }, [isUnsaved, place]);
}

export function hasDrafts(place?: string): boolean {
  return [...drafts].some((draft) => draft.place === (place ?? draft.place));
}

export function forgetDrafts(place?: string): void {
  for (const draft of drafts) if (draft.place === (place ?? draft.place)) drafts.delete(draft);
}

/** Leaves nothing of this person's behind in the page. */
export function reloadWithoutDrafts(): void {
  forgetDrafts();
  location.reload();
}

addEventListener('beforeunload', (event) => hasDrafts() && event.preventDefault());
