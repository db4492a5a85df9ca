import { jobSchema } from "../../job/json-schema.js";
import { toJson } from "../../report/json.js";
import { BUILT_IN } from "../../run/catalogue.js";

export function schema(): void {
  process.stdout.write(toJson(jobSchema(BUILT_IN)));
}
