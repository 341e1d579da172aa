/** Marks a message for the catalogues that is translated later, where its values are known. */
export function pattern<Key extends string>(key: Key): Key {
  return key;
}
