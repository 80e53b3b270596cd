package room

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/doc/threeway"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
)

// tellRemoved tells the person here, if what a file's change removed was theirs.
func (r *Room) tellRemoved(removed doc.TellRemoved, where string) {
	mine := removed.Saved
	for site, lines := range removed.Typed {
		// Before the network is up only this machine's own file can have done it, and it is worth a word whoever typed.
		if r.network() == nil || r.Author(site) == r.options.Network.Name {
			mine = append(mine, lines...)
		}
	}
	if len(mine) == 0 {
		return
	}
	who, did := cmp.Or(removed.By, "someone"), "saved from another program"
	if removed.Here {
		who = "you"
	}
	if removed.Versioned {
		did = "ran version control"
	}
	lines := noun.Count(len(slices.Compact(slices.Sorted(slices.Values(mine)))), "line")
	history := "The history"
	if where != "" {
		history = "That file's history"
	}
	r.notices.post(removalNews, fmt.Sprintf("at %s %s %s, which removed your text from %s%s. %s shows it",
		time.Now().Format("15:04"), who, did, lines, where, history))
}

// tellPlace logs lines that both sides changed. Markers speak for themselves, and the rest needs a notice too.
func (r *Room) tellPlace(place doc.TellPlace, where string) {
	r.log.Warn("changed on both sides"+where, "line", place.Line, "here", place.Texts[0], "there", place.Texts[1])
	if doubt, found := doubts[place.Kind]; found {
		r.notices.post(removalNews, fmt.Sprintf("check line %d%s: %s", place.Line, where, doubt))
	}
}

var doubts = map[threeway.FindingKind]string{
	threeway.Reindented:    "one of you added it while another indented its block, so its indentation may be wrong",
	threeway.Alike:         "two of you added much the same there. Both were kept, so delete one if it is double",
	threeway.Revived:       "one of you changed it while another removed it. It was kept, so delete it if it should go",
	threeway.PerhapsAnEdit: "while esbt-edit was closed the file went back to an older text, and the room's replaced that. The history has the older one",
	threeway.Unreviewed:    "it was changed on both sides before the upgrade, and nobody has reviewed it",
}
