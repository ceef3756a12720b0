import { join } from 'node:path';
import ts from 'typescript';

/**
 * What `tsc` says of the files that the folder's tsconfig.json includes. The source that they import
 * takes several times as long to check, and is left to `npm run typecheck`.
 */
export function typeErrorsIn(folder: string): string {
  const { config, error } = ts.readConfigFile(join(folder, 'tsconfig.json'), ts.sys.readFile);
  const { options, fileNames, errors } = ts.parseJsonConfigFileContent(config, ts.sys, folder);
  const program = ts.createProgram(fileNames, options);
  const inFiles = fileNames.flatMap((name) =>
    ts.getPreEmitDiagnostics(program, program.getSourceFile(name)),
  );
  return ts.formatDiagnostics([...(error ? [error] : errors), ...inFiles], {
    getCurrentDirectory: () => folder,
    getCanonicalFileName: String,
    getNewLine: () => '\n',
  });
}
