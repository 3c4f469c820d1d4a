// What the page keeps between visits. Where the browser blocks storage, it is kept until the page closes.

/** @returns {Storage | undefined} */
function browserStorage() {
  try {
    return localStorage ?? undefined;
  } catch {
    return undefined;
  }
}

const lasting = browserStorage();
/** @type {Map<string, string>} */
const items = new Map();

export const storageBlocked = !lasting;

/** @type {Pick<Storage, "getItem" | "setItem" | "removeItem">} */
export const storage = lasting ?? {
  getItem: (key) => items.get(key) ?? null,
  setItem: (key, value) => void items.set(key, value),
  removeItem: (key) => void items.delete(key),
};

/**
 * Stores a convenience, such as the theme. If the storage is full, the page does without it.
 * @param {string} key
 * @param {string} value
 */
export function remember(key, value) {
  try {
    storage.setItem(key, value);
  } catch (error) {
    console.warn(error);
  }
}
