// Package textfile reads, writes and watches text files as people save them.
// Whatever a file's encoding and line ends, its text is UTF-8 with "\n", and
// the bytes of what was not edited are written back as they were.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unsafe"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/plainfile"
	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

// maxSize bounds both a file and its text.
const maxSize = crdt.MaxSize

// File is one state of a file. It is never changed once made.
type File struct {
	Text string // UTF-8, with "\n" for every line end
	Raw  []byte // the bytes on disk; where they equal Text, the two share their memory

	format
	quirks []quirk
}

// format is how a file spells most of its text.
type format struct {
	charset *charset
	marked  bool   // starts with a byte-order mark
	named   bool   // the user gave an encoding, and so vouches that this is text
	lineEnd string // the usual one; as read, the commonest

	onlyAsReleased bool
}

// New returns an empty file in the given encoding, UTF-8 if that is "".
func New(encoding string) (*File, error) { return decode(nil, encoding) }

// Read reads the file at path. A byte-order mark decides its encoding, then
// the given name; otherwise it is UTF-8. Bytes that are not valid in it are an error. A missing file is fs.ErrNotExist.
func Read(path, encoding string) (*File, error) { return readWith(decode, path, encoding) }

// ReadAsReleased is Read for a file whose text an earlier release may have stored.
func ReadAsReleased(path, encoding string) (*File, error) {
	return readWith(decodeAsReleased, path, encoding)
}

func readWith(decode func([]byte, string) (*File, error), path, encoding string) (*File, error) {
	// Opening a pipe would wait for its writer, so look first.
	info, err := os.Stat(path)
	if err != nil {
		return nil, failure("read", path, err)
	}
	if err := checkRegular(path, info); err != nil {
		return nil, err
	}
	if info.Size() > maxSize {
		return nil, fmt.Errorf("%s is %w", path, errTooLarge)
	}
	if err := finishInterrupted(path); err != nil {
		return nil, failure("finish an interrupted save of", path, err)
	}
	raw, err := readBounded(path, info.Size())
	if err != nil {
		return nil, failure("read", path, err)
	}
	f, err := decode(raw, encoding)
	return f, about(path, err)
}

// ReadStream is Read for a pipe, which errors call by the given name.
func ReadStream(name string, stream io.Reader, encoding string) (*File, error) {
	raw, err := io.ReadAll(io.LimitReader(stream, maxSize+1))
	if err != nil {
		return nil, failure("read", name, err)
	}
	f, err := decode(raw, encoding)
	return f, about(name, err)
}

// DecodeValid is Read for the bytes of a folder's file, which errors call by the given name.
func DecodeValid(name string, raw []byte) (*File, error) {
	f, err := decode(bytes.Clone(raw), "")
	if invalid, isInvalid := errors.AsType[invalidText](err); isInvalid {
		invalid.shared = true
		err = invalid
	}
	return f, about(name, err)
}

// Decode is ReadAsReleased for the bytes of a room's text, which errors call by the given name.
func Decode(name string, raw []byte, encoding string) (*File, error) {
	f, err := decodeAsReleased(bytes.Clone(raw), encoding)
	return f, about(name, err)
}

// isUnreadable reports whether an error is about a file's bytes.
func isUnreadable(err error) bool {
	return errors.As(err, new(unreadable)) || errors.As(err, new(invalidText))
}

// about completes the sentence of such an error.
func about(name string, err error) error {
	if isUnreadable(err) {
		return fmt.Errorf("%s is %w", name, err)
	}
	return err
}

func checkRegular(path string, info fs.FileInfo) error {
	switch {
	case info.IsDir():
		return fmt.Errorf("%s is a folder, not a file", path)
	case !plainfile.Is(info):
		return fmt.Errorf("%s is a device, pipe or socket, not a file", path)
	}
	return nil
}

// readBounded stops one byte past the limit, since a file may grow or understate its size.
func readBounded(path string, size int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	raw := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	_, err = raw.ReadFrom(io.LimitReader(file, maxSize+1))
	return raw.Bytes(), errors.Join(err, file.Close())
}

// Label names the encoding for the screen. It is "" for plain UTF-8.
func (f *File) Label() string {
	name := f.charset.name
	switch {
	case f.charset != utf8Charset:
		return name
	case f.marked:
		return name + " with BOM"
	}
	return ""
}

// Verbatim reports whether With would succeed for text, and give its very bytes.
func (f *File) Verbatim(text rope.Text) bool {
	plain := f.charset == utf8Charset && !f.marked && f.lineEnd == "\n" && len(f.quirks) == 0
	return plain && text.Size() <= maxSize && (f.named || !text.HasByte(0))
}

// Emptied returns an empty file in this file's format.
func (f *File) Emptied() *File { return &File{format: f.format} }

// With returns the file that holds text in this file's format. The bytes of
// what did not change are as they were.
func (f *File) With(text string) (*File, error) {
	if text == f.Text {
		return f, nil
	}
	if at := strings.IndexByte(text, 0); at >= 0 && !f.named {
		return nil, fmt.Errorf("line %d has a NUL character, which would make the file binary: delete it", lineAt(text, at))
	}
	if f.Verbatim(rope.Text{text}) {
		return &File{Text: text, Raw: unsafe.Slice(unsafe.StringData(text), len(text)), format: f.format}, nil
	}
	next := &File{Text: text, format: f.format, quirks: carryQuirks(f.quirks, f.Text, text)}
	var err error
	next.Raw, err = next.encode()
	if err != nil {
		return nil, err
	}
	if len(next.Raw) > maxSize {
		return nil, fmt.Errorf("the file would be %w", errTooLarge)
	}
	return next, nil
}

func lineAt(text string, offset int) int { return 1 + strings.Count(text[:offset], "\n") }

// failure words an error of the system by the user's path, not by a temporary file's.
func failure(verb, path string, err error) error {
	var pathErr *fs.PathError
	var linkErr *os.LinkError
	if errors.As(err, &pathErr) {
		err = pathErr.Err
	} else if errors.As(err, &linkErr) {
		err = linkErr.Err
	}
	return fmt.Errorf("cannot %s %s: %w", verb, path, err)
}
