package session

import "context"

// Git is one person's view of version control. Person and Ahead never wait; the rest belong in a tea.Cmd.
type Git interface {
	// Person says where a peer stands, or with nil where I do. Status changes when that does.
	Person(*Peer) Checkout
	// Ahead is a partner who has pushed commits that my branch lacks. Its Name is "" if there is none.
	Ahead() Checkout
	// CatchUp moves my branch to a partner's pushed commit, and says in a sentence what it did.
	CatchUp(context.Context) (string, error)

	// SuggestCredit is the name and address of my git config. They stay here unless they are passed to SetCredit.
	SuggestCredit() string
	// SetCredit gives the room a name and address for others' commits. With "" it takes them back.
	SetCredit(credit string) error

	// Committed returns the text that a file on disk has in my commit, if it has one. The encoding is that of its Status.
	Committed(file, encoding string) (text string, found bool)
	// Moved returns once Committed may have another answer for a file that it was asked about, or the context has ended.
	Moved(context.Context)
	// Differing lists the files under a folder that differ from my commit, by their paths from that folder.
	Differing(dir string) map[string]ChangeKind
}

// Checkout is where one person's repository stands. Its strings may come from a peer, and must be made safe before they are drawn.
type Checkout struct {
	Name           string // the person's
	Branch, Commit string // either may be ""
	Pushed         string // the latest commit of that branch that its remote has, or ""
	Away           bool   // it is on another branch than the room, which is nobody else's business
	Credit         string // the name and address that they gave for others' commits, or ""
}
