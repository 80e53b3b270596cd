package socket

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"time"
)

const (
	version      = 1
	maxLine      = 64 << 10
	helloTimeout = 5 * time.Second
)

// hello is the client's first line. After the verdict's line, the link carries the editor's own messages.
type hello struct {
	Version int    `json:"v"`
	Root    []byte `json:"root"` // a path need not be UTF-8
	Editor  string `json:"editor,omitempty"`
}

type verdict struct {
	Refusal string `json:"refusal,omitempty"`
}

func greet(link net.Conn, root, editor string) error {
	_ = link.SetDeadline(time.Now().Add(helloTimeout))
	defer func() { _ = link.SetDeadline(time.Time{}) }()
	if err := json.NewEncoder(link).Encode(hello{version, []byte(root), editor}); err != nil {
		return err
	}
	answer, err := readLine[verdict](link)
	switch {
	case err != nil:
		return fmt.Errorf("it does not answer, and may be suspended: %w", err)
	case answer.Refusal != "":
		return errors.New(answer.Refusal)
	}
	return nil
}

// Welcome answers a client's hello. If that is for this root, admit has the last word.
func Welcome(link net.Conn, root string, admit func(editor string) error) error {
	timeout := time.AfterFunc(helloTimeout, func() { _ = link.Close() })
	defer timeout.Stop()
	greeting, err := readLine[hello](link)
	switch {
	case err != nil:
	case greeting.Version != version:
		err = errors.New("it is another release of esbt-edit: start it again")
	case !sameFolder(root, string(greeting.Root)): // a new folder may get the identity of one that was removed
		err = fmt.Errorf("it keeps %s, which was moved or removed: start it again", root)
	default:
		err = admit(greeting.Editor)
	}
	var answer verdict
	if err != nil {
		answer.Refusal = err.Error()
	}
	return errors.Join(err, json.NewEncoder(link).Encode(answer))
}

func sameFolder(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// readLine reads a byte at a time, so as to take nothing of what follows.
func readLine[T hello | verdict](r io.Reader) (message T, err error) {
	var line []byte
	for next := make([]byte, 1); next[0] != '\n' && len(line) < maxLine; line = append(line, next[0]) {
		if _, err := io.ReadFull(r, next); err != nil {
			return message, err
		}
	}
	err = json.Unmarshal(line, &message)
	return message, err
}
