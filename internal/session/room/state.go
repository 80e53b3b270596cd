package room

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// The top byte of a site says that it stands for a file's change, not for a person.
const (
	fileSiteTag   = 0xF1
	fileSiteShift = 56
)

func isFileSite(site uint64) bool { return site>>fileSiteShift == fileSiteTag }

// typingSite draws a site for one launch.
func typingSite() uint64 {
	for {
		if site := rand.Uint64(); site != 0 && !isFileSite(site) {
			return site
		}
	}
}

// state is a document that nobody edits any more, with its text and version.
type state struct {
	doc     *crdt.Doc
	text    string
	version crdt.Version
}

func stateOf(doc *crdt.Doc) state {
	return state{doc: doc, text: doc.String(), version: doc.Version()}
}

func emptyState() state { return stateOf(crdt.New(0)) }

// siteFor is the site that turns s into text. It is a hash of all that decides
// the delta, so the same change made on two machines is one delta and counts once.
func (s state) siteFor(text string) (uint64, error) {
	version, err := s.version.MarshalBinary()
	if err != nil {
		return 0, err
	}
	hash := sha256.New()
	fmt.Fprintf(hash, "esbt-edit file change %d %d %d\n%s", textdiff.Version, crdt.AllocatorVersion, len(version), version)
	_, _ = io.WriteString(hash, text) // a hash never fails
	return fileSiteTag<<fileSiteShift | binary.BigEndian.Uint64(hash.Sum(nil))>>8, nil
}

// rewrite returns the state that holds text, and the small delta that leads there from s.
func (s state) rewrite(text string) (state, crdt.Delta, error) {
	site, err := s.siteFor(text)
	if err != nil {
		return state{}, crdt.Delta{}, err
	}
	doc := s.doc.Fork(site)
	if err := textdiff.Apply(doc, textdiff.Edits(s.text, text)); err != nil {
		return state{}, crdt.Delta{}, err
	}
	delta := doc.Flush()
	return state{doc: doc, text: text, version: doc.Version()}, delta, nil
}

// oneAfterTheOther joins two texts so that the second starts on a line of its own.
func oneAfterTheOther(first, second string) string {
	if first == "" || second == "" || strings.HasSuffix(first, "\n") {
		return first + second
	}
	return first + "\n" + second
}
