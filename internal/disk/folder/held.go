package folder

import "fmt"

// Cause is why a path stays at home.
type Cause uint8

// The causes. Those from WorkingFile on give way when the file is shared by name.
const (
	VersionControl Cause = iota + 1
	Reserved
	DatabaseLog
	StandIn
	BadPath
	BadName
	OtherSpelling
	Link
	Special
	InTheWay
	TooLarge
	Unreadable
	NotCheckedOut
	RunsByItself
	WorkingFile
	Secret
	Ignored
	IgnoredByEsbt
	KeptPrivate
	Marked
	Filtered
)

func (c Cause) String() string {
	return [...]string{
		"shared",
		"version control's own files",
		"esbt-edit's or another sharing tool's own files",
		"a database's working file",
		"an LFS pointer or a locked git-crypt file, not the real one",
		"not a path inside the folder",
		"a name that cannot be used here",
		"a name here differs from it only in case or Unicode form",
		"a symbolic link",
		"not a regular file",
		"a file here has a folder's name, or a folder a file's",
		"too large: the limit is 16 MiB",
		"it cannot be read",
		"git has not checked it out here",
		"your tools would run it unasked, so a peer's version waits for your yes",
		"an editor's swap, backup or lock file",
		"it may hold a secret",
		"version control ignores it",
		".esbtignore ignores it",
		"it is kept private",
		"git overlooks it, by skip-worktree or assume-unchanged",
		"git filters it, as for git-crypt",
	}[c]
}

// YieldsToName reports whether Share overrides the cause. Those are the causes that keep a file private.
func (c Cause) YieldsToName() bool { return c >= WorkingFile }

// Held is a path that is neither sent nor written.
type Held struct {
	Path    string
	Cause   Cause
	Folder  bool // with all that is in it
	Tracked bool // so it would be chosen, but for the cause
}

func (h *Held) Error() string { return fmt.Sprintf("%q is held back: %s", h.Path, h.Cause) }
