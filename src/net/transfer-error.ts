/** One place could not deliver. The caller may have others to try. */
export class TransferError extends Error {
  override readonly name = "TransferError";

  constructor(
    message: string,
    readonly kind: "absent" | "denied" | "certificate" | "network" | "content",
  ) {
    super(message);
  }
}
