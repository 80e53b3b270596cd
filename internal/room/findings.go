package room

import (
	"fmt"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/doc/threeway"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
)

// tellRemoved tells the person here, if what a file's change removed was theirs.
func (r *common) tellRemoved(removed doc.TellRemoved, where string) {
	mine := removed.Saved
	for site, count := range removed.Typed {
		// Before the network is up only this machine's own file can have done it, and it is worth a word whoever typed.
		if r.network() == nil || r.Author(site) == r.options.Network.Name {
			mine += count
		}
	}
	if mine == 0 {
		return
	}
	r.notices.post(removalNews, fmt.Sprintf("at %s a file's change%s removed %s that you wrote; the history has the text before it",
		time.Now().Format(time.TimeOnly), where, noun.Count(mine, "character")))
}

// tellPlace logs lines that both sides changed. Markers speak for themselves, and the rest needs a notice too.
func (r *common) tellPlace(place doc.TellPlace, where string) {
	r.log.Warn("changed on both sides"+where, "line", place.Line, "here", place.Texts[0], "there", place.Texts[1])
	if doubt, found := doubts[place.Kind]; found {
		r.notices.post(removalNews, fmt.Sprintf("check line %d%s: %s", place.Line, where, doubt))
	}
}

var doubts = map[threeway.FindingKind]string{
	threeway.Reindented:    "one of you added it while another indented its block anew",
	threeway.Alike:         "two of you added much the same there, and both stay",
	threeway.Revived:       "one of you changed it while another removed it, so it stays",
	threeway.PerhapsAnEdit: "a closed file was changed to a text that the room once had, and now follows the room; the history has that text",
	threeway.Unreviewed:    "it was changed on both sides before the upgrade, and nobody has reviewed it",
}
