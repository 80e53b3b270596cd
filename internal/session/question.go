package session

// Question is something about the text that only a person can decide.
type Question struct {
	ID      string // the same for as long as the question is
	Title   string
	Text    string
	Answers []Answer
}

// Answer is one way to settle a Question.
type Answer struct {
	Word    string // that names it on the command line
	Key     string // that chooses it on the screen
	Meaning string
}
