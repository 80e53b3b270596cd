package project

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"strings"
)

// Span is some bytes of a text.
type Span struct{ From, To int }

// WholeVersions returns the versions in a text that is all one conflict, as the merge of a generated file is, or nil.
func WholeVersions(text string) (versions []Span) {
	length := len(text) - len(strings.TrimLeft(text, "<"))
	if length < len("<<<<<<<") {
		return nil
	}
	const signs = "<=>"
	at, due := 0, 0
	for line := range strings.Lines(text) {
		rest, isMarker := strings.CutPrefix(line, strings.Repeat(signs[due:due+1], length))
		isMarker = isMarker && (rest == "" || rest[0] <= ' ')
		if !isMarker && due == 0 {
			return nil
		}
		if isMarker && due > 0 {
			versions[len(versions)-1].To = at
		}
		at += len(line)
		if isMarker && due < 2 {
			versions = append(versions, Span{at, at})
		}
		if isMarker {
			due = (due + 1) % len(signs)
		}
	}
	if due != 0 {
		return nil
	}
	var filled []Span
	for _, v := range versions {
		if v.From < v.To && !strings.HasSuffix(text, "\n") { // the line end before a marker is the marker's
			v.To--
		}
		if v.From < v.To {
			filled = append(filled, v)
		}
	}
	return filled
}

// SetAside gives a second version of a text a file of its own. The name follows from the content, so all peers make the same one.
type SetAside struct {
	ID      ID
	Content Content
}

func (e SetAside) happen(m *Machine) error {
	want, err := m.mayChange(e.ID)
	if err != nil {
		return err
	} else if m.Withholds(e.ID) {
		return ErrNoFile
	}
	extension := path.Ext(want.Path)
	aside := strings.TrimSuffix(want.Path, extension) + ".conflict-" + hex.EncodeToString(e.Content.Hash[:4]) + extension
	err = Create{Path: aside, Mode: want.Mode, Content: e.Content}.happen(m)
	if _, peerMadeIt := m.manifest.At(aside); peerMadeIt && errors.Is(err, fs.ErrExist) {
		err = nil
	}
	if err == nil {
		m.emit(Tell{fmt.Sprintf("two of you changed %s, so one version is kept as %s. Compare them, and remove one", want.Path, aside)})
	}
	return err
}
