//! Answers to a case, and studies made of many answers.
