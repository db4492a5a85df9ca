import { parseHTML } from "linkedom";
import { count } from "../../input/fields.js";
import { validate } from "../../input/validate.js";
import { reportPage } from "../../report/page.js";
import { writeAtomically } from "../files.js";
import { requireResults } from "../folder/folder.js";
import { note } from "./output.js";
import { targetFile } from "./target-file.js";

export async function report(source: string, options: { out?: string; details: string }): Promise<void> {
  const details = validate(count(0), options.details, "--details");
  const results = await requireResults(source, note);
  const path = await targetFile(source, options.out, "report.html");
  await writeAtomically(path, reportPage(results, { document: parseHTML("<html></html>").document, details }));
  console.log(path);
}
