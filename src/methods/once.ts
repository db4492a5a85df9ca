/** Puts off building a table until a chain needs it, and then keeps it for the others. */
export function once<Value>(make: () => Value): () => Value {
  let made: Value | undefined;
  return () => {
    made ??= make();
    return made;
  };
}
