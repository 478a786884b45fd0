# sam deploy --guided
AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31

Resources:
  Quote:
    Type: AWS::Serverless::Function
    Properties:
      # SAM uploads a zip as it is, under its hash, so an unchanged function is not deployed again.
      CodeUri: ../../dist/quote.zip
      Handler: parcels.quote.handler
      Runtime: python3.12
      Architectures: [x86_64]
