import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import tseslint from 'typescript-eslint';
import { importDirections } from './scripts/import-directions.js';

export default defineConfig(
  globalIgnores(['dist', 'coverage', '.cache']),
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    plugins: { stepchart: { rules: { 'import-directions': importDirections } } },
    rules: {
      'stepchart/import-directions': 'error',
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', ignoreRestSiblings: true },
      ],
      eqeqeq: ['error', 'always', { null: 'ignore' }],
    },
  },
  {
    files: ['src/**', 'machines/**'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      'no-console': 'error',
    },
  },
  {
    files: ['machines/**', 'src/core/run/**'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: 'AssignmentExpression[left.type="MemberExpression"] > :function',
          message:
            'V8 makes a function that is written into a property in its old generation, where it keeps the whole run from being collected young. Name the function first.',
        },
      ],
    },
  },
  {
    // TypeScript checks the names in these files, and knows Node's globals.
    files: ['scripts/**'],
    rules: { 'no-undef': 'off' },
  },
);
