package session

import "strings"

// Question is something about the text that only a person can decide.
type Question struct {
	ID      string // the same for as long as the question is
	Title   string
	Text    string
	Answers []Answer
	// AboutWaiting says that Folder.Waiting lists the files that it is about.
	AboutWaiting bool
}

// String is the title and the text on one line.
func (q Question) String() string {
	if strings.HasSuffix(q.Title, "?") {
		return q.Title + " " + q.Text
	}
	return q.Title + ". " + q.Text
}

// Answer is one way to settle a Question.
type Answer struct {
	Word    string // that names it on the command line
	Key     string // that chooses it on the screen
	Meaning string
}
