/** Bad input or a failed job: something the user can mend. The command line prints the message and exits with 1. */
export class InputError extends Error {
  override name = "InputError";
}

/** Wrong use of the command line; exits with 2. */
export class UsageError extends Error {
  override name = "UsageError";
}
