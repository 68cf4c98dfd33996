//go:build unix

package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestWriteFileReplacesThroughALinkAndKeepsTheMode(t *testing.T) {
	folder := t.TempDir()
	link, target := filepath.Join(folder, "link"), filepath.Join(folder, "target")
	must(t, os.Symlink("target", link))
	must(t, WriteFile(link, []byte("old")))
	must(t, os.Chmod(target, 0o662))
	must(t, os.Link(target, filepath.Join(folder, "reader")))
	must(t, WriteFile(link, []byte("new")))
	for name, want := range map[string]string{"target": "new", "link": "new", "reader": "old"} {
		if got, err := ReadFile(filepath.Join(folder, name)); string(got) != want {
			t.Errorf("%s holds %q, %v; want %q", name, got, err, want)
		}
	}
	info, err := os.Stat(target)
	must(t, err)
	entries, err := os.ReadDir(folder)
	must(t, err)
	if info.Mode().Perm() != 0o662 || len(entries) != 3 {
		t.Errorf("mode is %v and the folder holds %v", info.Mode(), entries)
	}
}

func TestWriteFileRespectsAReadOnlyFile(t *testing.T) {
	if os.Geteuid() == 0 {
		t.Skip("root may write to any file")
	}
	path := filepath.Join(t.TempDir(), "model")
	must(t, os.WriteFile(path, nil, 0o400))
	if err := WriteFile(path, []byte("new")); !errors.Is(err, fs.ErrPermission) {
		t.Errorf("got %v", err)
	}
}

func TestOnlyRegularFilesAreUsed(t *testing.T) {
	folder := t.TempDir()
	pipe, loop := filepath.Join(folder, "pipe"), filepath.Join(folder, "loop")
	must(t, syscall.Mkfifo(pipe, 0o600))
	must(t, os.Symlink("loop", loop))
	for _, path := range []string{folder, pipe, loop, "", filepath.Join(folder, "absent", "model")} {
		_, readErr := ReadFile(path)
		for _, err := range []error{readErr, WriteFile(path, nil)} {
			if failure := new(fs.PathError); !errors.As(err, &failure) || failure.Path != path {
				t.Errorf("%q gave %v", path, err)
			}
		}
	}
}

func TestReadFileRefusesLargeForeignFilesUnread(t *testing.T) {
	path := filepath.Join(t.TempDir(), "large")
	for size, start := range map[int64][]byte{maxSize: nil, maxSize + 1: encode(t, "model", 1, example())} {
		must(t, os.WriteFile(path, start, 0o600))
		must(t, os.Truncate(path, size))
		_, err := ReadFile(path)
		wantFormatError(t, err, "not a lagcut file")
	}
}
