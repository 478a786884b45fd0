import json
import unittest

from labels import handler


class LabelsTest(unittest.TestCase):
    def test_names_the_address(self):
        response = handler({"name": "Ada", "street": "1 Mill Lane"}, None)
        self.assertEqual(json.loads(response["body"]), {"label": "To Ada, 1 Mill Lane"})


if __name__ == "__main__":
    unittest.main()
