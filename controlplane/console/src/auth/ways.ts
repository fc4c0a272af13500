/** The ways into an org, with the words for what each asks. The names are the fields of SignUpRequest. */
export const ways = {
  invitationToken: {
    choice: "I have an invitation",
    input: { label: "Invitation code", description: "It is in the email that invited you." },
  },
  passcode: { choice: "I have a passcode", input: { label: "Passcode", description: "An owner of the org gives it out." } },
  joinOrg: {
    choice: "Ask to join an org",
    input: { label: "Org's slug", description: "Its short name, such as physics. An owner decides." },
  },
};

export type Way = keyof typeof ways;

export const wayNames = Object.keys(ways) as Way[];
