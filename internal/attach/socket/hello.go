package socket

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/paths"
)

const (
	version      = 1
	maxLine      = 64 << 10
	helloTimeout = 5 * time.Second
)

// Kind is what a caller is.
type Kind string

// The kinds of caller. A plug-in's client of any release leaves its kind out.
const (
	PlugIn   Kind = ""
	Command  Kind = "command"
	Terminal Kind = "terminal"
)

// Caller is who has dialled.
type Caller struct {
	Kind   Kind   `json:"kind,omitempty"`
	Editor string `json:"editor,omitempty"` // a plug-in's, if that is known
	// OneText is a plug-in's wish for a room of one text whose file lies in the subject, which is no shared folder.
	OneText bool `json:"oneText,omitempty"`
	// File, with OneText, is that file's name. Without it any will do.
	File []byte `json:"file,omitempty"`
}

// hello is the caller's first line. After the verdict's line, the link carries the messages of its Kind.
type hello struct {
	Version int    `json:"v"`
	Root    []byte `json:"root"` // the subject; a path need not be UTF-8
	Caller
}

type verdict struct {
	Refusal string `json:"refusal,omitempty"`
}

func greet(link net.Conn, subject string, caller Caller) error {
	_ = link.SetDeadline(time.Now().Add(helloTimeout))
	defer func() { _ = link.SetDeadline(time.Time{}) }()
	var answer verdict
	err := json.NewEncoder(link).Encode(hello{version, []byte(subject), caller})
	if err == nil {
		answer, err = readLine[verdict](link)
	}
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return errors.New("it does not answer, and may be suspended: resume it with fg, or end it")
	case err != nil: // it is just closing, or is not the one that the caller wants
		return ErrNobody
	case answer.Refusal != "":
		return errors.New(answer.Refusal)
	}
	return nil
}

// welcome answers a caller's hello. If that is for this subject, admit has the last word.
func welcome(link net.Conn, subject string, admit Admit) (service Service) {
	greeting, err := readLine[hello](link)
	switch {
	case err != nil:
	case greeting.Version != version:
		err = errors.New("it is another release of esbt-edit: start it again")
	case !paths.Same(subject, string(greeting.Root)): // a new folder may get the identity of one that was removed
		err = fmt.Errorf("it keeps %s, which was moved or removed: start it again", subject)
	default:
		service, err = admit(greeting.Caller)
	}
	var answer verdict
	if errors.Is(err, ErrNobody) {
		return nil
	} else if err != nil {
		answer.Refusal = err.Error()
	}
	_ = json.NewEncoder(link).Encode(answer) // the Service meets the same failure
	return service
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
