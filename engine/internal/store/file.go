package store

import (
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"lagcut/engine/internal/fault"
)

const (
	// maxLinks bounds a chain of symbolic links, as the kernel does.
	maxLinks = 40
	// largeSize is the size above which a file's start is checked before the rest is read.
	largeSize = 16 << 20
)

// WriteFile replaces the file at path by data, so that a reader or a crash
// sees the old bytes or the new and nothing between. It follows symbolic links
// and keeps an existing file's mode. Errors are *fs.PathError and name path.
func WriteFile(path string, data []byte) error {
	return pathError("save", path, replace(path, data))
}

func replace(path string, data []byte) error {
	target, existing, err := resolve(path)
	if err != nil {
		return err
	}
	mode := fs.FileMode(0o666)
	if existing != nil {
		if err := replaceable(target, existing); err != nil {
			return err
		}
		mode = existing.Mode().Perm()
	}
	folder, _ := filepath.Split(target)
	file, err := os.OpenFile(folder+".lagcut-"+rand.Text()+".tmp", os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	if existing != nil {
		_ = file.Chmod(mode) // undoes the umask; some file systems have no modes
	}
	_, err = file.Write(data)
	if err == nil {
		err = file.Sync()
	}
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	if err == nil {
		err = os.Rename(file.Name(), target)
	}
	if err != nil {
		_ = os.Remove(file.Name())
	}
	return err
}

// replaceable refuses what a plain write would, since a rename asks only the
// folder's permission.
func replaceable(path string, info fs.FileInfo) error {
	if err := regular(info); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return err
	}
	return file.Close()
}

// resolve follows links to the file that a write would reach, and describes it
// if it exists. Paths are not cleaned, since ".." after a link is not lexical.
func resolve(path string) (string, fs.FileInfo, error) {
	for range maxLinks {
		info, err := os.Lstat(path)
		if errors.Is(err, fs.ErrNotExist) && path != "" {
			return path, nil, nil
		}
		if err != nil || info.Mode()&fs.ModeSymlink == 0 {
			return path, info, err
		}
		link, err := os.Readlink(path)
		if err != nil {
			return "", nil, err
		}
		if folder, _ := filepath.Split(path); !filepath.IsAbs(link) {
			link = folder + link
		}
		path = link
	}
	return "", nil, syscall.ELOOP
}

// ReadFile returns the bytes of a regular file. It gives a *fault.FormatError
// for one too large to be lagcut's, and otherwise *fs.PathError.
func ReadFile(path string) ([]byte, error) {
	// Look before opening, which on a device can have effects of its own.
	info, err := os.Stat(path)
	if err == nil {
		err = regular(info)
	}
	if err != nil {
		return nil, pathError("open", path, err)
	}
	// Without O_NONBLOCK, a pipe put in the file's place would block for ever.
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	if info, err = file.Stat(); err == nil {
		err = regular(info)
	}
	if err != nil {
		return nil, pathError("open", path, err)
	}
	if info.Size() > largeSize && (info.Size() > maxSize || !startsAsSaved(file)) {
		return nil, fault.Format("%s is not a lagcut file: it holds %d bytes of something else", path, info.Size())
	}
	data := make([]byte, info.Size())
	if _, err := io.ReadFull(file, data); err != nil {
		return nil, pathError("read", path, err)
	}
	return data, nil
}

func startsAsSaved(file io.ReaderAt) bool {
	head := make([]byte, schemaBytes)
	_, err := file.ReadAt(head, 0)
	return err == nil && marked(head)
}

func regular(info fs.FileInfo) error {
	switch {
	case info.IsDir():
		return syscall.EISDIR
	case !info.Mode().IsRegular():
		return errors.New("not a regular file")
	}
	return nil
}

// pathError restates err for the path that the user gave.
func pathError(op, path string, err error) error {
	if err == nil {
		return nil
	}
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return &fs.PathError{Op: op, Path: path, Err: err}
}
