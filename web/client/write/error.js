/** Why a write failed. write.d.ts describes its properties. */
export class WriteError extends Error {
  name = "WriteError";

  /**
   * @param {string} message
   * @param {{ uncertain?: boolean, codespace?: string, code?: number, cause?: unknown }} [details]
   */
  constructor(message, { uncertain = false, codespace, code, cause } = {}) {
    super(message, { cause });
    this.uncertain = uncertain;
    this.codespace = codespace;
    this.code = code;
  }
}

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/** @param {unknown} error */
export const asWriteError = (error) => (error instanceof WriteError ? error : new WriteError(messageOf(error), { cause: error }));
