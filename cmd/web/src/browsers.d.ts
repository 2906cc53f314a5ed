// What only some browsers have, and TypeScript's own declarations lack.

interface Window {
  showSaveFilePicker?(options: { suggestedName: string }): Promise<FileSystemFileHandle>;
}

interface DataTransferItem {
  getAsFileSystemHandle?(): Promise<FileSystemFileHandle | FileSystemDirectoryHandle | null>;
}

interface FileSystemHandle {
  remove?(): Promise<void>;
}
