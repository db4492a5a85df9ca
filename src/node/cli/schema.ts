import { BUILT_IN } from "../../job/catalogue.js";
import { jobSchema } from "../../job/json-schema.js";
import { toJson } from "../../report/json.js";

export function schema(): void {
  process.stdout.write(toJson(jobSchema(BUILT_IN)));
}
