# yaml-language-server: $schema=../../schema.json
name: release
description: Tests a package, raises its version, and puts its archive on a shelf.

input:
  type: object
  required: [folder, shelf]
  properties:
    folder: { type: string }
    shelf: { type: string }
    bump: { enum: [patch, minor, major], default: patch }
    runTests: { type: boolean, default: true }

defaults:
  timeout: 1m

steps:
  - name: test
    use: command
    with:
      argv: [node, check.js]
      cwd: &folder { $cel: chainInput.folder }
    when: input.runTests
    retry: { attempts: 2, delay: 100ms }
    tap: true

  - name: manifest
    use: readManifest
    with: { folder: *folder }

  - name: next
    use: nextVersion
    with:
      version: { $cel: input.version }
      bump: { $cel: chainInput.bump }

  - name: confirm
    when: chainInput.bump == 'major'
    waitFor:
      schema: { const: 'yes' }
      prompt:
        $cel: "'Type yes to release ' + input"
    timeout: 1h

  - name: write
    use: writeVersion
    with:
      folder: *folder
      version: { $cel: results.next }
    undo:
      use: writeVersion
      with:
        folder: *folder
        version: { $cel: results.manifest.version }
    # A write that failed gets no undo, but may have changed the file.
    cleanup:
      use: writeVersion
      with:
        folder: *folder
        version:
          $cel: "input.body == 'completed' ? results.next : results.manifest.version"

  - name: publish
    use: archive
    with:
      folder: *folder
      shelf: &shelf { $cel: chainInput.shelf }
      file: &file
        $cel: results.manifest.name + '-' + results.next + '.tgz'
      draft: &draft { $cel: runId + '.draft' }
    undo:
      use: unshelve
      with: { shelf: *shelf, file: *file }
    cleanup:
      use: tidyShelf
      with:
        shelf: *shelf
        file: *file
        draft: *draft
        keep: { $cel: input.status == 'completed' }

  - name: summary
    value:
      version: { $cel: results.next }
      archive: { $cel: input }
