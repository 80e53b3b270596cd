package room

import (
	"fmt"
	"strings"
	"testing"
)

func TestAPeersWordOnGitIsRefusedOutOfForm(t *testing.T) {
	commit := strings.Repeat("a", 40)
	if err := (gitMessage{Branch: "-x", Commit: commit, Pushed: commit, Credits: map[string]string{"ben": "Ben <b@x>"}}).Check(); err != nil {
		t.Error(err)
	}
	for _, m := range []gitMessage{
		{Commit: "HEAD"}, {Pushed: "--" + commit[2:]}, {Pushed: commit[:20] + ".." + commit[:18]}, {Branch: strings.Repeat("b", maxBranchName+1)},
		{Credits: map[string]string{"ben": "Ben <b@x>\nSigned-off-by: Ana <a@x>"}}, {Credits: map[string]string{"ben": "\x1b[2J <b@x>"}},
		{Made: make([]uint64, maxMadeSent+1)},
	} {
		if m.Check() == nil {
			t.Errorf("%+v passes", m)
		}
	}
}

func TestACreditGoesOnlyToWhoeverIsSurelyMeant(t *testing.T) {
	person := func(name string, credits ...string) gitPerson {
		p := gitPerson{Name: name, Credits: map[string]string{}}
		for i := 0; i < len(credits); i += 2 {
			p.Credits[credits[i]] = credits[i+1]
		}
		return p
	}
	people := map[string]gitPerson{
		thisDevice: person("ana", "ana", "A", "guest", "G"),
		"1":        person("ben", "ben", "B"),
		"2":        person("cai", "cai", "C", "ben", "not B"),
		"3":        person("root", "root", "R1"),
		"4":        person("root", "root", "R2"),
		"5":        person("laptop", "laptop", "A"),
		"6":        person("dee"),
	}
	got := fmt.Sprint(creditsOf([]string{"", "ana", "ben", "ben", "dee", "guest", "laptop", "root"}, people))
	if want := "[{ben B false} {dee  false} {guest G false} {root  true}]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
